-- The views of descriptions and of declared parents, on SQLite.

DROP VIEW IF EXISTS bdh_labels;
CREATE VIEW bdh_labels AS
SELECT l.name AS lattice, CASE v.shore WHEN 0 THEN 'object' ELSE 'attribute' END AS shore,
       v.name, d.text AS label, d.properties
FROM bdh_lattices l
JOIN bdh_descriptions d ON d.lattice_id = +l.id AND d.rank = 0 * l.id
JOIN bdh_vertices v ON v.lattice_id = +l.id AND v.id = d.vertex_id;

DROP VIEW IF EXISTS bdh_aliases;
CREATE VIEW bdh_aliases AS
SELECT l.name AS lattice, CASE v.shore WHEN 0 THEN 'object' ELSE 'attribute' END AS shore,
       v.name, d.text AS alias
FROM bdh_lattices l
JOIN bdh_descriptions d ON d.lattice_id = +l.id AND d.rank + 0 > 0 * l.id
JOIN bdh_vertices v ON v.lattice_id = +l.id AND v.id = d.vertex_id;

-- A root's link leads to 0, which is no vertex.
DROP VIEW IF EXISTS bdh_edges;
CREATE VIEW bdh_edges AS
SELECT l.name AS lattice, c.name AS node, p.name AS parent,
       nullif(k.relation, '') AS relation, k.position
FROM bdh_lattices l
JOIN bdh_links k ON k.lattice_id = +l.id
JOIN bdh_vertices c ON c.lattice_id = +l.id AND c.id = k.child_id
JOIN bdh_vertices p ON p.lattice_id = +l.id AND p.id = k.parent_id;
