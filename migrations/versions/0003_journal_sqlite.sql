-- The view of the journal, on SQLite.
--
-- Each step `s` finds the first of its commit, `head`, by its place. A step of an earlier release
-- has no place, and so no commit. For an edit of a node, `other` is not a name.
--
-- With trusted_schema off, SQLite 3.40 lets a view call json_each but no other JSON function. So
-- `escaped` spells a name as JSON, and takes one more turn for each code up to a control character's.

DROP VIEW IF EXISTS bdh_journal;
CREATE VIEW bdh_journal AS
SELECT l.name AS lattice, s.seq, head.commit_number,
       datetime(s.unix_time, 'unixepoch') || printf('.%06d', head.microsecond) AS time,
       (SELECT value FROM json_each(head.note) WHERE key = 'author') AS author,
       (SELECT value FROM json_each(head.note) WHERE key = 'message') AS message,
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
         WHEN s.neighbours IS NOT NULL THEN s.neighbours
         WHEN s.other IS NULL OR s.action BETWEEN 9 AND 16 THEN '[]'
         ELSE (
           WITH RECURSIVE escaped(code, text) AS (
             SELECT 1, replace(replace(s.other, '\', '\\'), '"', '\"')
             UNION ALL
             SELECT code + 1, replace(text, char(code), printf('\u%04x', code)) FROM escaped
             WHERE text GLOB '*[' || char(1) || '-' || char(31) || ']*'
           )
           SELECT '["' || text || '"]' FROM escaped ORDER BY code DESC LIMIT 1
         )
       END AS others
FROM bdh_lattices l
JOIN bdh_steps s ON s.lattice_id = +l.id
LEFT JOIN bdh_steps head ON head.lattice_id = l.id AND head.seq = s.seq - s.place;
