-- The views that read arcs, which now read marked covers where a biclique has no arcs.
--
-- Each walk is a LATERAL subquery, run once for each outer row. Inside it every step is a keyed
-- lookup, fenced by LIMIT, OFFSET or ARRAY: given a plain join, the planner may scan the table each
-- step. A high estimate sets off JIT, which takes longer than a walk. So the estimate is kept low
-- by limits and ranges that exclude no row.

-- The names on one side of the biclique b.
FRAGMENT members AS
CASE WHEN b.{side}_size IS NULL THEN ARRAY(
  WITH RECURSIVE path(vertex_id) AS (
    SELECT b.{side}_beta
    UNION ALL
    (SELECT a.parent_id FROM path p CROSS JOIN LATERAL (
       SELECT id, parent_id FROM bdh_arcs
       WHERE lattice_id = b.lattice_id AND vertex_id = p.vertex_id OFFSET 0
     ) a WHERE a.id <> b.{side}_alpha LIMIT 1)
  )
  SELECT (SELECT v.name FROM bdh_vertices v
          WHERE v.lattice_id = b.lattice_id AND v.id = p.vertex_id)
  FROM path p WHERE p.vertex_id IS NOT NULL
) ELSE ARRAY(
  WITH RECURSIVE reach(id) AS (
    SELECT b.id
    UNION
    (SELECT c.id FROM reach r CROSS JOIN LATERAL (
       SELECT {item} AS id FROM bdh_covers
       WHERE lattice_id = b.lattice_id AND {container} = r.id AND {side}_mark = 1 OFFSET 0
     ) c LIMIT l.covers)
  )
  SELECT v.name FROM reach r CROSS JOIN LATERAL (
    SELECT name FROM bdh_vertices
    WHERE lattice_id = b.lattice_id AND introducer_id = r.id AND shore = {shore} OFFSET 0
  ) v LIMIT l.{vertex}s
) END;

CREATE VIEW bdh_{side}s AS
SELECT l.name AS lattice, b.id AS concept_id, member.name AS {vertex}
FROM bdh_lattices l
JOIN bdh_bicliques b ON b.lattice_id = l.id {prefer_keys}
CROSS JOIN LATERAL unnest(CASE WHEN b.id = {full_bound} AND b.id = l.{holder} THEN ARRAY(
  SELECT v.name FROM bdh_vertices v
  WHERE v.lattice_id = b.lattice_id AND v.shore = {shore} AND v.id BETWEEN b.id AND l.next_vertex_id
  LIMIT l.{vertex}s
) ELSE {members} END) member(name);

CREATE VIEW bdh_{neighbour}_{vertex}s AS
SELECT l.name AS lattice, o.name AS {neighbour}, member.name AS {vertex}
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 1 - {shore} {prefer_keys}
CROSS JOIN LATERAL unnest((
  SELECT {members} FROM bdh_bicliques b
  WHERE b.lattice_id = o.lattice_id AND b.id = o.introducer_id
)) member(name);

-- The general encoding stores its sizes. In the other, a path's size is the depth of its last arc,
-- less that of its first, plus one. Arcs and the ends that name them meet in a window, not a join,
-- so that no plan is quadratic. An arc is keyed by its vertex for beta and by its negated id for
-- alpha.
CREATE VIEW bdh_concept_sizes AS
SELECT l.name AS lattice, b.id AS concept_id,
       coalesce(b.extent_size, b.id * l.objects) AS extent_size,
       coalesce(b.intent_size, (1 - b.id) * l.attributes) AS intent_size
FROM bdh_lattices l
JOIN bdh_bicliques b ON b.lattice_id = l.id
WHERE l.encoding = 'general' AND (b.id > 1 OR b.id IN (l.top_id, l.bottom_id))
UNION ALL
SELECT l.name AS lattice, totals.id AS concept_id,
       coalesce(totals.extent_size, totals.id * l.objects) AS extent_size,
       coalesce(totals.intent_size, (1 - totals.id) * l.attributes) AS intent_size
FROM bdh_lattices l
CROSS JOIN LATERAL (
  WITH RECURSIVE depths(vertex_id, arc_id, depth) AS (
    SELECT vertex_id, id, 1 FROM bdh_arcs WHERE lattice_id = l.id AND parent_id IS NULL
    UNION ALL
    SELECT a.vertex_id, a.id, d.depth + 1
    FROM depths d CROSS JOIN LATERAL (
      SELECT vertex_id, id FROM bdh_arcs
      WHERE lattice_id = l.id AND parent_id = d.vertex_id OFFSET 0
    ) a
  ), ends(arc, amount, id, side) AS (
    SELECT e.arc, e.amount, CAST(NULL AS bigint), CAST(NULL AS integer)
    FROM depths d
    CROSS JOIN LATERAL (VALUES (-d.arc_id, 1 - d.depth), (d.vertex_id, d.depth)) e(arc, amount)
    UNION ALL
    SELECT e.arc, NULL, b.id, e.side
    FROM bdh_bicliques b
    CROSS JOIN LATERAL (VALUES (-b.extent_alpha, 0), (b.extent_beta, 0),
                               (-b.intent_alpha, 1), (b.intent_beta, 1)) e(arc, side)
    WHERE b.lattice_id = l.id AND (b.id > 1 OR b.id IN (l.top_id, l.bottom_id))
  )
  SELECT id, sum(amount * (1 - side)) AS extent_size, sum(amount * side) AS intent_size
  FROM (SELECT id, side, max(amount) OVER (PARTITION BY arc) AS amount FROM ends) met
  WHERE id IS NOT NULL GROUP BY id
) totals
WHERE l.encoding = 'bdh';
