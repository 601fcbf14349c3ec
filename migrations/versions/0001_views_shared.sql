-- The views that are the same on both engines. A word in braces stands for one form a shore.
--
-- Every lattice has the two bounds, 0 (bottom) and 1 (top), as rows of bdh_bicliques and
-- bdh_covers. A view shows a bound only while no biclique takes its place. So no view needs a
-- UNION, into which SQLite cannot always push a join.

CREATE VIEW bdh_concepts AS
SELECT l.name AS lattice, b.id AS concept_id,
       b.id = l.top_id AS is_top, b.id = l.bottom_id AS is_bottom
FROM bdh_lattices l
CROSS JOIN bdh_bicliques b
WHERE b.lattice_id = l.id {prefer_keys}
  AND CASE b.id WHEN 0 THEN l.bottom_id = 0 WHEN 1 THEN l.top_id = 1 ELSE TRUE END;

CREATE VIEW bdh_concept_covers AS
SELECT l.name AS lattice, c.lower_id, c.upper_id
FROM bdh_lattices l
CROSS JOIN bdh_covers c
WHERE c.lattice_id = l.id {prefer_keys}
  AND CASE
        WHEN c.lower_id = 0 AND c.upper_id = 1 THEN l.bicliques = 0 AND l.top_id <> l.bottom_id
        WHEN c.lower_id = 0 THEN l.bottom_id = 0
        WHEN c.upper_id = 1 THEN l.top_id = 1
        ELSE TRUE
      END;

CREATE VIEW bdh_introducers AS
SELECT l.name AS lattice, CASE v.shore WHEN 0 THEN 'object' ELSE 'attribute' END AS shore,
       v.name, v.introducer_id AS concept_id
FROM bdh_lattices l
CROSS JOIN bdh_vertices v
WHERE v.lattice_id = l.id {prefer_keys};
