-- SQLite has no LATERAL. The same effect comes from json_each over a correlated subquery: the
-- walk runs once for each outer row, and the planner has no other way to run it.
--
-- * The JSON is spelt out by group_concat. With trusted_schema off, SQLite 3.40 lets a view call
--   json_each but no other JSON function.
-- * Only a walk has CROSS JOINs. Later versions move no table across one, so in the view itself it
--   would keep a table that is named after the view from supplying the key.
-- * INDEXED BY holds a plan against statistics that were taken while the store was small.
-- * A recursive step reads only its own columns, because one that reads the outer row makes SQLite
--   build a Bloom filter over the whole table. So does a constant term, hence each 0 * id.
--
-- Every lattice has the two bounds, 0 (bottom) and 1 (top), as rows of bdh_bicliques and
-- bdh_covers. A view shows a bound only while no biclique takes its place. So no keyed view needs
-- a UNION, into which SQLite cannot always push a join.

CREATE VIEW bdh_concepts AS
SELECT l.name AS lattice, b.id AS concept_id,
       b.id = l.top_id AS is_top, b.id = l.bottom_id AS is_bottom
FROM bdh_lattices l
JOIN bdh_bicliques b ON b.lattice_id = +l.id
WHERE CASE b.id WHEN 0 THEN l.bottom_id = 0 WHEN 1 THEN l.top_id = 1 ELSE TRUE END;

CREATE VIEW bdh_concept_covers AS
SELECT l.name AS lattice, c.lower_id, c.upper_id
FROM bdh_lattices l
JOIN bdh_covers c ON c.lattice_id = +l.id
WHERE CASE
        WHEN c.lower_id = 0 AND c.upper_id = 1 THEN l.bicliques = 0 AND l.top_id <> l.bottom_id
        WHEN c.lower_id = 0 THEN l.bottom_id = 0
        WHEN c.upper_id = 1 THEN l.top_id = 1
        ELSE TRUE
      END;

CREATE VIEW bdh_introducers AS
SELECT l.name AS lattice, CASE v.shore WHEN 0 THEN 'object' ELSE 'attribute' END AS shore,
       v.name, v.introducer_id AS concept_id
FROM bdh_lattices l
JOIN bdh_vertices v ON v.lattice_id = +l.id;

-- The ids on one side of the biclique b: a path of arcs, or whatever its marked covers lead to.
FRAGMENT member_ids AS
CASE WHEN b.{side}_size IS NULL THEN (
  WITH RECURSIVE path(lattice_id, alpha, vertex_id) AS (
    SELECT b.lattice_id, b.{side}_alpha, b.{side}_beta
    UNION ALL
    SELECT p.lattice_id, p.alpha, CASE WHEN a.id <> p.alpha THEN a.parent_id END
    FROM path p
    CROSS JOIN bdh_arcs a INDEXED BY sqlite_autoindex_bdh_arcs_1
      ON a.lattice_id = p.lattice_id AND a.vertex_id = p.vertex_id
  )
  SELECT group_concat(vertex_id) FROM path
) ELSE (
  WITH RECURSIVE reach(lattice_id, id) AS (
    SELECT b.lattice_id, b.id
    UNION
    SELECT r.lattice_id, c.{item}
    FROM reach r
    CROSS JOIN bdh_covers c INDEXED BY bdh_covers_{side}
      ON c.lattice_id = r.lattice_id AND c.{container} = r.id AND c.{side}_mark = 1 + 0 * r.id
  )
  SELECT group_concat(v.id)
  FROM reach r
  CROSS JOIN bdh_vertices v INDEXED BY bdh_vertices_introducer
    ON v.lattice_id = r.lattice_id AND v.introducer_id = r.id AND v.shore = {shore} + 0 * r.id
) END;

FRAGMENT member_name AS
CAST((
  SELECT v.name FROM bdh_vertices v INDEXED BY sqlite_autoindex_bdh_vertices_1
  WHERE v.lattice_id = l.id AND v.id = member.value
) AS TEXT);

CREATE VIEW bdh_{side}s AS
SELECT l.name AS lattice, b.id AS concept_id, {member_name} AS {vertex}
FROM bdh_lattices l
JOIN bdh_bicliques b ON b.lattice_id = +l.id
JOIN json_each('[' || CASE WHEN b.id = {full_bound} AND b.id = l.{holder} THEN (
  SELECT group_concat(v.id) FROM bdh_vertices v
  WHERE v.lattice_id = b.lattice_id AND v.shore = {shore}
) ELSE {member_ids} END || ']') member;

CREATE VIEW bdh_{neighbour}_{vertex}s AS
SELECT l.name AS lattice, o.name AS {neighbour}, {member_name} AS {vertex}
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 1 - {shore} + 0 * l.id
JOIN json_each('[' || (
  SELECT {member_ids} FROM bdh_bicliques b
  WHERE b.lattice_id = o.lattice_id AND b.id = o.introducer_id
) || ']') member;

-- From each concept in `reach` to those that have it as an item.
FRAGMENT to_containers AS
SELECT r.lattice_id, c.{container}
FROM reach r
CROSS JOIN bdh_covers c INDEXED BY {by_item} ON c.lattice_id = r.lattice_id AND c.{item} = r.id;

CREATE VIEW bdh_{vertex}_concepts AS
SELECT l.name AS lattice, o.name AS {vertex}, CAST(reached.value AS INTEGER) AS concept_id
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = {shore} + 0 * l.id
JOIN json_each('[' || (
  WITH RECURSIVE reach(lattice_id, id) AS (
    SELECT o.lattice_id, o.introducer_id
    UNION
    {to_containers}
  )
  SELECT group_concat(id) FROM reach WHERE id > 1 OR id = l.{holder}
) || ']') reached;

CREATE VIEW bdh_{containers} AS
SELECT l.name AS lattice, b.id AS concept_id, CAST(reached.value AS INTEGER) AS other_id
FROM bdh_lattices l
JOIN bdh_bicliques b ON b.lattice_id = +l.id
JOIN json_each('[' || (
  WITH RECURSIVE reach(lattice_id, id) AS (
    SELECT b.lattice_id, b.id WHERE b.id > 1 OR b.id IN (l.top_id, l.bottom_id)
    UNION
    {to_containers}
  )
  SELECT group_concat(id) FROM reach WHERE id <> b.id AND (id > 1 OR id = l.{holder})
) || ']') reached;

-- The general encoding stores its sizes. In the other, a path's size is the depth of its last arc,
-- less that of its first, plus one. Arcs and the ends that name them meet in a window, not a join,
-- so that no plan is quadratic. An arc is keyed by its vertex for beta and by its negated id for
-- alpha. Both sizes travel in one number. DISTINCT makes SQLite compute the view once, where it
-- would otherwise do so for each row joined to it.
CREATE VIEW bdh_concept_sizes AS
SELECT l.name AS lattice, CAST(b.id AS INTEGER) AS concept_id,
       CAST(coalesce(b.extent_size, b.id * l.objects) AS INTEGER) AS extent_size,
       CAST(coalesce(b.intent_size, (1 - b.id) * l.attributes) AS INTEGER) AS intent_size
FROM bdh_lattices l
JOIN bdh_bicliques b ON b.lattice_id = +l.id
WHERE l.encoding = 'general' AND (b.id > 1 OR b.id IN (l.top_id, l.bottom_id))
UNION ALL
SELECT DISTINCT l.name, CAST(sizes.key AS INTEGER),
       CAST(sizes.value >> 32 AS INTEGER), CAST(sizes.value & 0xFFFFFFFF AS INTEGER)
FROM bdh_lattices l
CROSS JOIN json_each('{{' || (
  WITH RECURSIVE depths(lattice_id, vertex_id, arc_id, depth) AS (
    SELECT lattice_id, vertex_id, id, 1 FROM bdh_arcs INDEXED BY bdh_arcs_parent
    WHERE lattice_id = l.id AND parent_id IS NULL
    UNION ALL
    SELECT d.lattice_id, a.vertex_id, a.id, d.depth + 1
    FROM depths d
    CROSS JOIN bdh_arcs a INDEXED BY bdh_arcs_parent
      ON a.lattice_id = d.lattice_id AND a.parent_id = d.vertex_id
  ), ends(arc, amount, id, side) AS (
    SELECT CASE e.column1 WHEN 0 THEN -d.arc_id ELSE d.vertex_id END,
           CASE e.column1 WHEN 0 THEN 1 - d.depth ELSE d.depth END, NULL, NULL
    FROM depths d CROSS JOIN (VALUES (0), (1)) e
    UNION ALL
    SELECT CASE e.column1 WHEN 0 THEN -b.extent_alpha WHEN 1 THEN -b.intent_alpha
                          WHEN 2 THEN b.extent_beta ELSE b.intent_beta END,
           NULL, b.id, e.column1 & 1
    FROM bdh_bicliques b CROSS JOIN (VALUES (0), (1), (2), (3)) e
    WHERE b.lattice_id = l.id AND (b.id > 1 OR b.id IN (l.top_id, l.bottom_id))
  ), totals(id, extent_size, intent_size) AS (
    SELECT id, sum(amount * (1 - side)), sum(amount * side)
    FROM (SELECT id, side, max(amount) OVER (PARTITION BY arc) AS amount FROM ends)
    WHERE id IS NOT NULL GROUP BY id
  )
  SELECT group_concat('"' || id || '":' || (
    (coalesce(extent_size, id * l.objects) << 32) + coalesce(intent_size, (1 - id) * l.attributes)
  ))
  FROM totals
) || '}}') sizes
WHERE l.encoding = 'bdh';
