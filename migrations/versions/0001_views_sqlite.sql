-- SQLite has no LATERAL. The same effect comes from json_each over a correlated subquery: the
-- walk runs once for each outer row, and the planner has no other way to run it. Each recursive
-- step reads only its own columns, because one that reads the outer row makes SQLite build a Bloom
-- filter over the whole table. So does a constant shore in a join, hence the term 0 * l.id.

CREATE VIEW bdh_{side}s AS
SELECT l.name AS lattice, b.id AS concept_id, CAST(member.value AS TEXT) AS {vertex}
FROM bdh_lattices l
CROSS JOIN bdh_bicliques b ON b.lattice_id = l.id
CROSS JOIN json_each(CASE WHEN b.id = {full_bound} AND b.id = l.{holder} THEN (
  SELECT json_group_array(v.name) FROM bdh_vertices v
  WHERE v.lattice_id = b.lattice_id AND v.shore = {shore}
) ELSE (
  WITH RECURSIVE path(lattice_id, alpha, vertex_id) AS (
    SELECT b.lattice_id, b.{side}_alpha, b.{side}_beta
    UNION ALL
    SELECT p.lattice_id, p.alpha, CASE WHEN a.id <> p.alpha THEN a.parent_id END
    FROM path p CROSS JOIN bdh_arcs a ON a.lattice_id = p.lattice_id AND a.vertex_id = p.vertex_id
  )
  SELECT json_group_array(v.name)
  FROM path p CROSS JOIN bdh_vertices v ON v.lattice_id = p.lattice_id AND v.id = p.vertex_id
) END) member;

CREATE VIEW bdh_{vertex}_{neighbour}s AS
SELECT l.name AS lattice, o.name AS {vertex}, CAST(member.value AS TEXT) AS {neighbour}
FROM bdh_lattices l
CROSS JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = {shore} + 0 * l.id
CROSS JOIN json_each((
  WITH RECURSIVE path(lattice_id, alpha, vertex_id) AS (
    SELECT b.lattice_id, b.{far_side}_alpha, b.{far_side}_beta
    FROM bdh_bicliques b WHERE b.lattice_id = o.lattice_id AND b.id = o.introducer_id
    UNION ALL
    SELECT p.lattice_id, p.alpha, CASE WHEN a.id <> p.alpha THEN a.parent_id END
    FROM path p CROSS JOIN bdh_arcs a ON a.lattice_id = p.lattice_id AND a.vertex_id = p.vertex_id
  )
  SELECT json_group_array(v.name)
  FROM path p CROSS JOIN bdh_vertices v ON v.lattice_id = p.lattice_id AND v.id = p.vertex_id
)) member;

CREATE VIEW bdh_{vertex}_concepts AS
SELECT l.name AS lattice, o.name AS {vertex}, CAST(reached.value AS INTEGER) AS concept_id
FROM bdh_lattices l
CROSS JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = {shore} + 0 * l.id
CROSS JOIN json_each((
  WITH RECURSIVE reach(lattice_id, id) AS (
    SELECT o.lattice_id, o.introducer_id
    UNION
    SELECT r.lattice_id, c.{container}
    FROM reach r CROSS JOIN bdh_covers c ON c.lattice_id = r.lattice_id AND c.{item} = r.id
  )
  SELECT json_group_array(id) FROM reach WHERE id > 1 OR id = l.{holder}
)) reached;

CREATE VIEW bdh_{containers} AS
SELECT l.name AS lattice, b.id AS concept_id, CAST(reached.value AS INTEGER) AS other_id
FROM bdh_lattices l
CROSS JOIN bdh_bicliques b ON b.lattice_id = l.id
CROSS JOIN json_each((
  WITH RECURSIVE reach(lattice_id, id) AS (
    SELECT b.lattice_id, b.id WHERE b.id > 1 OR b.id IN (l.top_id, l.bottom_id)
    UNION
    SELECT r.lattice_id, c.{container}
    FROM reach r CROSS JOIN bdh_covers c ON c.lattice_id = r.lattice_id AND c.{item} = r.id
  )
  SELECT json_group_array(id) FROM reach WHERE id <> b.id AND (id > 1 OR id = l.{holder})
)) reached;

-- A path's size is the depth of its last arc, less that of its first, plus one. Arcs and the ends
-- that name them meet in a window, not a join, so that no plan is quadratic. An arc is keyed by
-- its vertex for beta and by its negated id for alpha. DISTINCT makes SQLite compute the view
-- once, where it would otherwise do so for each row joined to it.
CREATE VIEW bdh_concept_sizes AS
SELECT DISTINCT l.name AS lattice,
       CAST(json_extract(sizes.value, '$[0]') AS INTEGER) AS concept_id,
       CAST(json_extract(sizes.value, '$[1]') AS INTEGER) AS extent_size,
       CAST(json_extract(sizes.value, '$[2]') AS INTEGER) AS intent_size
FROM bdh_lattices l
CROSS JOIN json_each((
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
  SELECT json_group_array(json_array(
    id, coalesce(extent_size, id * l.objects), coalesce(intent_size, (1 - id) * l.attributes)
  ))
  FROM totals
)) sizes;
