-- The view of the journal, on PostgreSQL. 0003_journal_sqlite.sql says what it reads.

CREATE OR REPLACE VIEW bdh_journal AS
SELECT l.name AS lattice, s.seq, head.commit_number,
       to_timestamp(s.unix_time) + coalesce(head.microsecond, 0) * interval '1 microsecond' AS time,
       CAST(head.note AS json) ->> 'author' AS author,
       CAST(head.note AS json) ->> 'message' AS message,
       CASE s.action
         WHEN 0 THEN 'start' WHEN 1 THEN 'pendant' WHEN 2 THEN 'twin' WHEN 3 THEN 'add'
         WHEN 4 THEN 'remove' WHEN 5 THEN 'rename' WHEN 6 THEN 'link' WHEN 7 THEN 'unlink'
         WHEN 8 THEN 'clear' WHEN 9 THEN 'add-node' WHEN 10 THEN 'move-node'
         WHEN 11 THEN 'make-root' WHEN 12 THEN 'rename-node' WHEN 13 THEN 'remove-node'
         WHEN 14 THEN 'remove-subtree' WHEN 15 THEN 'add-parent' WHEN 16 THEN 'remove-parent'
         WHEN 17 THEN 'support' WHEN 18 THEN 'describe' WHEN 19 THEN 'arrange'
         WHEN 20 THEN 'configure' WHEN 21 THEN 'fold'
       END AS action,
       CASE s.shore WHEN 0 THEN 'object' WHEN 1 THEN 'attribute' END AS shore, s.name,
       CASE
         WHEN s.neighbours IS NOT NULL THEN CAST(s.neighbours AS jsonb)
         WHEN s.other IS NULL OR s.action BETWEEN 9 AND 16 THEN '[]'
         ELSE jsonb_build_array(s.other)
       END AS others
FROM bdh_lattices l
JOIN bdh_steps s ON s.lattice_id = l.id
LEFT JOIN bdh_steps head ON head.lattice_id = s.lattice_id AND head.seq = s.seq - s.place;
