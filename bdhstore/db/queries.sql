-- The statements that read a lattice, in SQLite's dialect; `session.for_postgresql` adapts them.
-- Keep each JOIN on one line. Words in braces are filled in by `queries.query`.

-- name: header
SELECT l.id, {counters} FROM bdh_lattices l WHERE l.name = ?

-- name: header_and_anchor
-- All that a pendant or a twin reads. The last column tells whether the new name is taken.
SELECT l.id, {counters}, {vertex}, {arc}, {biclique}, n.id
FROM bdh_lattices l
LEFT JOIN bdh_vertices n INDEXED BY bdh_vertices_name ON n.lattice_id = l.id AND n.shore = ? AND n.name = ?
LEFT JOIN bdh_vertices v INDEXED BY bdh_vertices_name ON v.lattice_id = l.id AND v.shore = ? AND v.name = ?
LEFT JOIN bdh_arcs a ON a.lattice_id = l.id AND a.vertex_id = v.id
LEFT JOIN bdh_bicliques b ON b.lattice_id = l.id AND b.id = v.introducer_id
WHERE l.name = ?

-- name: named
SELECT {vertex}, {arc}, {biclique}
FROM (VALUES {rows}) AS wanted
CROSS JOIN bdh_vertices v INDEXED BY bdh_vertices_name ON v.lattice_id = ? AND v.name = wanted.column1 AND v.shore = {shore}
LEFT JOIN bdh_arcs a ON a.lattice_id = v.lattice_id AND a.vertex_id = v.id
CROSS JOIN bdh_bicliques b ON b.lattice_id = v.lattice_id AND b.id = v.introducer_id

-- name: placement
SELECT {vertex}, {arc}
FROM bdh_vertices v
LEFT JOIN bdh_arcs a ON a.lattice_id = v.lattice_id AND a.vertex_id = v.id
WHERE v.lattice_id = ? AND v.id = ?

-- name: own
SELECT {vertex}, {arc}
FROM bdh_vertices v INDEXED BY bdh_vertices_introducer
LEFT JOIN bdh_arcs a ON a.lattice_id = v.lattice_id AND a.vertex_id = v.id
WHERE v.lattice_id = ? AND v.introducer_id = (SELECT ?) AND v.shore = {shore}
LIMIT (SELECT ?)

-- name: covers
SELECT {biclique}
FROM bdh_covers c {by_container}
CROSS JOIN bdh_bicliques b ON b.lattice_id = c.lattice_id AND b.id = c.{item}
WHERE c.lattice_id = ? AND c.{container} = ?

-- name: biclique
SELECT {biclique} FROM bdh_bicliques b WHERE b.lattice_id = ? AND b.id = ?

-- name: lineage
WITH RECURSIVE lineage(lattice_id, id, wanted) AS (
  SELECT CAST(? AS integer), CAST(? AS bigint), CAST(? AS integer)
  UNION ALL
  SELECT g.lattice_id, b.parent_id, g.wanted - 1
  FROM lineage g
  CROSS JOIN bdh_bicliques b ON b.lattice_id = g.lattice_id AND b.id = g.id
  WHERE g.wanted > 1
)
SELECT {biclique}
FROM lineage g
CROSS JOIN bdh_bicliques b ON b.lattice_id = g.lattice_id AND b.id = g.id

-- name: arc_with_id
SELECT {arc} FROM bdh_arcs a INDEXED BY bdh_arcs_id WHERE a.lattice_id = ? AND a.id = ?

-- name: arc_after
SELECT {arc} FROM bdh_arcs a INDEXED BY bdh_arcs_parent
WHERE a.lattice_id = ? AND a.parent_id = ? AND a.joint_id = ?

-- name: members
-- One side of each wanted biclique, walked from beta back to alpha.
WITH RECURSIVE path(lattice_id, concept_id, alpha, vertex_id) AS (
  SELECT b.lattice_id, b.id, b.{side}_alpha, b.{side}_beta
  FROM (VALUES {rows}) AS wanted
  CROSS JOIN bdh_bicliques b ON b.lattice_id = ? AND b.id = wanted.column1
  UNION ALL
  SELECT p.lattice_id, p.concept_id, p.alpha, CASE WHEN a.id <> p.alpha THEN a.parent_id END
  FROM path p
  CROSS JOIN bdh_arcs a ON a.lattice_id = p.lattice_id AND a.vertex_id = p.vertex_id
)
SELECT p.concept_id, v.id, v.name, v.introducer_id
FROM path p
CROSS JOIN bdh_vertices v ON v.lattice_id = p.lattice_id AND v.id = p.vertex_id

-- name: own_names
SELECT v.introducer_id, v.id, v.name
FROM (VALUES {rows}) AS wanted
CROSS JOIN bdh_vertices v INDEXED BY bdh_vertices_introducer ON v.lattice_id = ? AND v.introducer_id = wanted.column1 AND v.shore = {shore}

-- name: shore
SELECT v.id, v.name, v.introducer_id FROM bdh_vertices v
WHERE v.lattice_id = ? AND v.shore = {shore} ORDER BY v.id

-- name: own_counts
SELECT introducer_id, shore, count(*) FROM bdh_vertices
WHERE lattice_id = ? GROUP BY introducer_id, shore

-- name: concept_ids
SELECT id FROM bdh_bicliques WHERE lattice_id = ? ORDER BY id

-- name: all_covers
SELECT lower_id, upper_id FROM bdh_concept_covers WHERE lattice = ? ORDER BY lower_id, upper_id

-- name: cover_ids
SELECT {item} FROM bdh_covers {by_container}
WHERE lattice_id = ? AND {container} = (SELECT ?) ORDER BY {item} LIMIT ?

-- name: irreducible_ids
-- The concepts with exactly one cover on a side.
SELECT {container} FROM bdh_concept_covers WHERE lattice = ?
GROUP BY {container} HAVING count(*) = 1 ORDER BY {container}

-- name: container_ids
SELECT other_id FROM bdh_{containers} WHERE lattice = ? AND concept_id = ? ORDER BY other_id

-- name: names_from
SELECT name, shore FROM bdh_vertices INDEXED BY bdh_vertices_name
WHERE lattice_id = ? AND name >= ? ORDER BY name LIMIT ?

-- name: names_before
SELECT name, shore FROM bdh_vertices INDEXED BY bdh_vertices_name
WHERE lattice_id = ? AND name < ? ORDER BY name DESC LIMIT ?

-- name: journal
SELECT seq, unix_time, action, shore, name, other, neighbours FROM bdh_steps
WHERE lattice_id = ? AND seq > ? ORDER BY seq
