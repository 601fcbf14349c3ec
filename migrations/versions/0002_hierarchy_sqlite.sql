-- The views of a hierarchy. 0002_views_sqlite.sql says why a walk takes this shape.
--
-- A node is an attribute that shares its introducer with the object of the same name. A cover
-- between two nodes links a child to its parent. Where nodes share several parents, some concepts
-- are not nodes. A chain of covers through those leads to an ancestor, which is a parent unless
-- another chain leads to it past a node. Below, `o` is the node to start from.

FRAGMENT is_node AS
o.introducer_id = (
  SELECT n.introducer_id FROM bdh_vertices n INDEXED BY bdh_vertices_name
  WHERE n.lattice_id = o.lattice_id AND n.name = o.name AND n.shore = 0
);

-- The attribute of the concept r, or NULL if that is no node.
FRAGMENT own_attribute AS
(SELECT n.id FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
 WHERE n.lattice_id = r.lattice_id AND n.introducer_id = r.id AND n.shore = 1);

FRAGMENT next_concepts AS
(SELECT lattice_id, {item} AS id FROM bdh_covers INDEXED BY {by_container}
 WHERE lattice_id = o.lattice_id AND {container} = o.introducer_id AND {item} > 1);

-- In the bdh encoding only one chain joins two concepts, so this need not go past a node.
FRAGMENT parent_ids AS
WITH RECURSIVE above(lattice_id, id, past_node) AS (
  SELECT lattice_id, upper_id, FALSE FROM bdh_covers INDEXED BY sqlite_autoindex_bdh_covers_1
  WHERE lattice_id = o.lattice_id AND lower_id = o.introducer_id
  UNION
  SELECT r.lattice_id, c.upper_id,
         CASE WHEN r.past_node THEN TRUE ELSE {own_attribute} IS NOT NULL END
  FROM above r
  CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
    ON c.lattice_id = r.lattice_id AND c.lower_id = r.id
  WHERE l.encoding = 'general' OR NOT r.past_node
)
SELECT group_concat(id) FROM (
  SELECT id FROM above r GROUP BY lattice_id, id
  HAVING CASE WHEN max(past_node) THEN FALSE ELSE {own_attribute} END
);

-- Whether a chain leads from the node k up to o past a third node. It climbs, since there is less
-- to see that way, and only through extents that could lie within o's.
FRAGMENT is_remote AS
EXISTS (
  WITH RECURSIVE above(lattice_id, goal, size, id, past_node) AS (
    SELECT g.lattice_id, g.id, g.extent_size, k.id, FALSE
    FROM bdh_bicliques g INDEXED BY sqlite_autoindex_bdh_bicliques_1
    WHERE g.lattice_id = k.lattice_id AND g.id = o.introducer_id
    UNION
    SELECT a.lattice_id, a.goal, a.size, r.id,
           CASE WHEN a.past_node OR r.id = a.goal THEN a.past_node ELSE {own_attribute} IS NOT NULL END
    FROM above a
    CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
      ON c.lattice_id = a.lattice_id AND c.lower_id = a.id
    CROSS JOIN bdh_bicliques r INDEXED BY sqlite_autoindex_bdh_bicliques_1
      ON r.lattice_id = a.lattice_id AND r.id = c.upper_id AND r.extent_size <= a.size
    ORDER BY 5 DESC
  )
  SELECT 1 FROM above WHERE id = goal AND past_node
);

FRAGMENT child_ids AS
WITH RECURSIVE below(lattice_id, id, is_cover) AS (
  SELECT lattice_id, lower_id, TRUE FROM bdh_covers INDEXED BY bdh_covers_upper
  WHERE lattice_id = o.lattice_id AND upper_id = o.introducer_id
  UNION
  SELECT r.lattice_id, c.lower_id, FALSE
  FROM below r
  CROSS JOIN bdh_covers c INDEXED BY bdh_covers_upper
    ON c.lattice_id = r.lattice_id AND c.upper_id = r.id
  WHERE {own_attribute} IS NULL
)
SELECT group_concat(k.id) FROM below k
WHERE (SELECT CASE WHEN {own_attribute} IS NULL THEN FALSE
                   WHEN k.is_cover THEN TRUE ELSE NOT {is_remote} END
       FROM (SELECT k.lattice_id, k.id) r);

FRAGMENT nearest_ids AS
CASE
  WHEN l.bicliques = l.attributes
    OR NOT EXISTS (SELECT 1 FROM {next_concepts} r WHERE {own_attribute} IS NULL)
  THEN (SELECT group_concat(id) FROM {next_concepts})
  WHEN {shore} = 0 THEN ({child_ids})
  ELSE ({parent_ids})
END;

FRAGMENT node_name AS
CAST((
  SELECT v.name FROM bdh_vertices v INDEXED BY bdh_vertices_introducer
  WHERE v.lattice_id = l.id AND v.introducer_id = member.value AND v.shore = 1
) AS TEXT);

CREATE VIEW bdh_{all_nearest} AS
SELECT l.name AS lattice, o.name AS node, {node_name} AS {nearest}
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 1 + 0 * l.id
JOIN json_each('[' || CASE WHEN {is_node} THEN {nearest_ids} END || ']') member;

-- In the JSON, each value is a concept and its key the least distance at which the walk met it.
-- A tree takes a shorter way: it has one path to each node, and no concept that is not a node.
CREATE VIEW bdh_{relative}s AS
SELECT l.name AS lattice, o.name AS node, {node_name} AS {relative},
       CAST(member.key AS INTEGER) AS distance
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 1 + 0 * l.id
JOIN json_each('{{' || CASE WHEN l.encoding = 'bdh' AND l.bicliques = l.attributes THEN (
  WITH RECURSIVE walk(lattice_id, id, distance) AS (
    SELECT o.lattice_id, o.introducer_id, 0 WHERE {is_node}
    UNION ALL
    SELECT w.lattice_id, c.{item}, w.distance + 1
    FROM walk w
    CROSS JOIN bdh_covers c INDEXED BY {by_container}
      ON c.lattice_id = w.lattice_id AND c.{container} = w.id AND c.{item} > 1 + 0 * w.id
  )
  SELECT group_concat('"' || distance || '":' || id) FROM walk WHERE distance > 0
) ELSE (
  WITH RECURSIVE walk(lattice_id, introducer_id, distance) AS (
    SELECT o.lattice_id, o.introducer_id, 0 WHERE {is_node}
    UNION
    SELECT o.lattice_id, reached.value, o.distance + 1
    FROM walk o CROSS JOIN json_each('[' || {nearest_ids} || ']') reached
  )
  SELECT group_concat('"' || distance || '":' || introducer_id) FROM (
    SELECT introducer_id, min(distance) AS distance FROM walk WHERE distance > 0 GROUP BY 1
  )
) END || '}}') member;
