-- The views of a hierarchy. 0002_views_postgresql.sql says why a walk takes this shape.
--
-- A node is an attribute that shares its introducer with the object of the same name. A cover
-- between two nodes links a child to its parent. Where nodes share several parents, some concepts
-- are not nodes. A chain of covers through those leads to an ancestor, which is a parent unless
-- another chain leads to it past a node. Below, `o` is the node to start from.

FRAGMENT is_node AS
o.introducer_id = (
  SELECT introducer_id FROM bdh_vertices WHERE lattice_id = l.id AND name = o.name AND shore = 0
);

-- The name of the concept r, or NULL if that is no node.
FRAGMENT node_name AS
(SELECT name FROM bdh_vertices
 WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1);

FRAGMENT next_concepts AS
SELECT {item} AS id FROM bdh_covers
WHERE lattice_id = l.id AND {container} = o.introducer_id AND {item} + 0 > 1 OFFSET 0;

-- In the bdh encoding only one chain joins two concepts, so this need not go past a node.
FRAGMENT parent_ids AS
WITH RECURSIVE above(id, past_node) AS (
  SELECT upper_id, FALSE FROM bdh_covers WHERE lattice_id = l.id AND lower_id = o.introducer_id
  UNION
  SELECT c.id, r.past_node OR {node_name} IS NOT NULL
  FROM above r CROSS JOIN LATERAL (
    SELECT upper_id AS id FROM bdh_covers WHERE lattice_id = l.id AND lower_id = r.id OFFSET 0
  ) c
  WHERE l.encoding = 'general' OR NOT r.past_node
)
SELECT id FROM (SELECT id FROM above GROUP BY id HAVING NOT bool_or(past_node) OFFSET 0) r
WHERE {node_name} IS NOT NULL;

-- Whether a chain leads from the node r up to o past a third node. It climbs, since there is less
-- to see that way, and only through extents that could lie within o's.
FRAGMENT is_remote AS
EXISTS (
  WITH RECURSIVE above(size, id, past_node) AS (
    SELECT extent_size, r.id, FALSE FROM bdh_bicliques
    WHERE lattice_id = l.id AND id = o.introducer_id
    UNION
    SELECT a.size, r.id, a.past_node OR r.id <> o.introducer_id AND {node_name} IS NOT NULL
    FROM above a CROSS JOIN LATERAL (
      SELECT upper_id AS id FROM bdh_covers WHERE lattice_id = l.id AND lower_id = a.id OFFSET 0
    ) r
    WHERE a.size >= (SELECT extent_size FROM bdh_bicliques WHERE lattice_id = l.id AND id = r.id)
  )
  SELECT FROM above WHERE id = o.introducer_id AND past_node
);

FRAGMENT child_ids AS
WITH RECURSIVE below(id, is_cover) AS (
  SELECT lower_id, TRUE FROM bdh_covers WHERE lattice_id = l.id AND upper_id = o.introducer_id
  UNION
  SELECT c.id, FALSE
  FROM below r CROSS JOIN LATERAL (
    SELECT lower_id AS id FROM bdh_covers WHERE lattice_id = l.id AND upper_id = r.id OFFSET 0
  ) c
  WHERE {node_name} IS NULL
)
SELECT id FROM below r
WHERE CASE WHEN {node_name} IS NULL THEN FALSE WHEN is_cover THEN TRUE ELSE NOT {is_remote} END;

FRAGMENT nearest_ids AS
CASE
  WHEN l.bicliques = l.attributes
    OR NOT EXISTS (SELECT FROM ({next_concepts}) r WHERE {node_name} IS NULL)
  THEN ARRAY({next_concepts})
  WHEN {shore} = 0 THEN ARRAY({child_ids})
  ELSE ARRAY({parent_ids})
END;

-- The planner charges every node for the searches above, which few need. To offset that, `one` is
-- a series of one value that it takes for a thousand. A limit that it cannot read, and which is
-- null, then counts for a tenth of the rows and of their cost. `step` has its own copy of `o`, or
-- the searches would count as its start-up, which no limit reduces.
FRAGMENT one AS
generate_series(1, least(l.id, 1));

FRAGMENT tenth AS
LIMIT nullif(l.id, l.id);

FRAGMENT step AS
SELECT * FROM (SELECT * FROM (SELECT * FROM (
  SELECT unnest(ids) AS id FROM (
    SELECT {nearest_ids} AS ids, {one} FROM (SELECT o.introducer_id OFFSET 0) o OFFSET 0
  ) found
{tenth}) s {tenth}) s {tenth}) s {tenth};

CREATE VIEW bdh_{all_nearest} AS
SELECT l.name AS lattice, o.name AS node, {node_name} AS {nearest}
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 1 {prefer_keys}
CROSS JOIN LATERAL (SELECT id FROM ({step}) s WHERE {is_node} OFFSET 0) r;

CREATE VIEW bdh_{relative}s AS
SELECT l.name AS lattice, o.name AS node, {node_name} AS {relative}, r.distance
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 1 {prefer_keys}
CROSS JOIN LATERAL (
  WITH RECURSIVE walk(introducer_id, distance) AS (
    SELECT o.introducer_id, 0 WHERE {is_node}
    UNION
    (SELECT s.id, o.distance + 1 FROM walk o CROSS JOIN LATERAL ({step}) s {tenth})
  )
  SELECT introducer_id AS id, min(distance) AS distance FROM walk WHERE distance > 0 GROUP BY 1
) r;
