-- The views of descriptions and of declared parents, on PostgreSQL. Then each hierarchy that an
-- earlier release stored gets its links, from that release's own bdh_parents.
-- 0003_hierarchy_postgresql.sql says how the counts here steer the planner.

CREATE OR REPLACE VIEW bdh_labels AS
SELECT l.name AS lattice, CASE v.shore WHEN 0 THEN 'object' ELSE 'attribute' END AS shore,
       v.name, d.text AS label, CAST(d.properties AS jsonb) AS properties
FROM bdh_lattices l
JOIN bdh_descriptions d ON d.lattice_id = l.id AND d.rank = 0
  AND (d.lattice_id > 0 OR (
    SELECT count(*) FROM generate_series(1, 200) n WHERE n > d.lattice_id
  ) > 0)
JOIN bdh_vertices v ON v.lattice_id = l.id AND v.id = d.vertex_id
  AND (v.lattice_id > 0 OR (
    SELECT count(*) FROM generate_series(1, 200) n WHERE n > v.lattice_id
  ) > 0);

CREATE OR REPLACE VIEW bdh_aliases AS
SELECT l.name AS lattice, CASE v.shore WHEN 0 THEN 'object' ELSE 'attribute' END AS shore,
       v.name, d.text AS alias
FROM bdh_lattices l
JOIN bdh_descriptions d ON d.lattice_id = l.id AND d.rank + 0 > 0
  AND (d.lattice_id > 0 OR (
    SELECT count(*) FROM generate_series(1, 200) n WHERE n > d.lattice_id
  ) > 0)
JOIN bdh_vertices v ON v.lattice_id = l.id AND v.id = d.vertex_id
  AND (v.lattice_id > 0 OR (
    SELECT count(*) FROM generate_series(1, 200) n WHERE n > v.lattice_id
  ) > 0);

-- A root's link leads to 0, which is no vertex.
CREATE OR REPLACE VIEW bdh_edges AS
SELECT l.name AS lattice, c.name AS node, p.name AS parent,
       nullif(k.relation, '') AS relation, k.position
FROM bdh_lattices l
JOIN bdh_links k ON k.lattice_id = l.id
  AND (k.lattice_id > 0 OR (
    SELECT count(*) FROM generate_series(1, 200) n WHERE n > k.lattice_id
  ) > 0)
JOIN bdh_vertices c ON c.lattice_id = l.id AND c.id = k.child_id
  AND (c.lattice_id > 0 OR (
    SELECT count(*) FROM generate_series(1, 200) n WHERE n > c.lattice_id
  ) > 0)
JOIN bdh_vertices p ON p.lattice_id = l.id AND p.id = k.parent_id
  AND (p.lattice_id > 0 OR (
    SELECT count(*) FROM generate_series(1, 200) n WHERE n > p.lattice_id
  ) > 0);

-- In a hierarchy each vertex shares its introducer with its namesake, and with nothing else.
UPDATE bdh_lattices SET hierarchy_seq = steps
WHERE id NOT IN (SELECT lattice_id FROM bdh_links) AND CASE WHEN objects = attributes THEN attributes = (
  SELECT count(DISTINCT a.introducer_id) FROM bdh_vertices a
  WHERE a.lattice_id = bdh_lattices.id AND a.shore = 1 AND a.introducer_id = (
    SELECT o.introducer_id FROM bdh_vertices o
    WHERE o.lattice_id = a.lattice_id AND o.name = a.name AND o.shore = 0
  )
) END;

INSERT INTO bdh_links (lattice_id, child_id, parent_id, relation, position, implied, name)
SELECT l.id,
  (SELECT v.id FROM bdh_vertices v
   WHERE v.lattice_id = l.id AND v.name = p.node AND v.shore = 0),
  (SELECT v.id FROM bdh_vertices v
   WHERE v.lattice_id = l.id AND v.name = p.parent AND v.shore = 0),
  '',
  (SELECT v.id FROM bdh_vertices v
   WHERE v.lattice_id = l.id AND v.name = p.node AND v.shore = 1) * 16777216,
  0, p.node
FROM bdh_lattices l JOIN bdh_parents p ON p.lattice = l.name
WHERE l.hierarchy_seq = l.steps AND l.id NOT IN (SELECT lattice_id FROM bdh_links);

-- The roots.
INSERT INTO bdh_links (lattice_id, child_id, parent_id, relation, position, implied, name)
SELECT l.id, o.id, 0, '',
  (SELECT v.id FROM bdh_vertices v
   WHERE v.lattice_id = l.id AND v.name = o.name AND v.shore = 1) * 16777216,
  0, o.name
FROM bdh_lattices l JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 0
WHERE l.hierarchy_seq = l.steps AND (
  SELECT 1 FROM bdh_links k WHERE k.lattice_id = l.id AND k.child_id = o.id LIMIT 1
) IS NULL;
