-- The views of a hierarchy, on SQLite. 0002_views_sqlite.sql says why a walk takes this shape.
--
-- A node is an attribute that shares its introducer with the object of the same name. A cover
-- between two nodes links a child to its parent. Where nodes share several parents, some concepts
-- are not nodes. A chain of covers through those leads to an ancestor, which is a parent unless
-- another chain leads to it past a node. In each view, `o` is the node to start from.
--
-- All that holds only in a hierarchy, which a lattice is known to be while its hierarchy_seq equals
-- its steps. Otherwise the lower node of each row is checked: every attribute at or above it must
-- be a node, alone in its concept. The concepts above it are then those of a hierarchy. An
-- iceberg, which has a min_support, is never one.

DROP VIEW bdh_parents;
CREATE VIEW bdh_parents AS
SELECT l.name AS lattice, o.name AS node, CAST((
  SELECT v.name FROM bdh_vertices v INDEXED BY bdh_vertices_introducer
  WHERE v.lattice_id = l.id AND v.introducer_id = member.value AND v.shore = 1
) AS TEXT) AS parent
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 1 + 0 * l.id AND l.min_support IS NULL
JOIN json_each('[' || CASE
  WHEN l.hierarchy_seq <> l.steps AND o.introducer_id IS NOT (
    SELECT n.introducer_id FROM bdh_vertices n INDEXED BY bdh_vertices_name
    WHERE n.lattice_id = o.lattice_id AND n.name = o.name AND n.shore = 0
  ) THEN NULL
  WHEN l.hierarchy_seq <> l.steps AND NOT (
    WITH RECURSIVE lineage(lattice_id, id) AS (
      SELECT l.id, o.introducer_id
      UNION
      SELECT r.lattice_id, c.upper_id
      FROM lineage r
      CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
        ON c.lattice_id = r.lattice_id AND c.lower_id = r.id
    )
    SELECT count(*) = count(DISTINCT n.introducer_id)
    FROM lineage r
    CROSS JOIN bdh_vertices a INDEXED BY bdh_vertices_introducer
      ON a.lattice_id = r.lattice_id AND a.introducer_id = r.id AND a.shore = 1 + 0 * r.id
    LEFT JOIN bdh_vertices n INDEXED BY bdh_vertices_name
      ON n.lattice_id = a.lattice_id AND n.name = a.name AND n.shore = 0 * r.id
     AND n.introducer_id = r.id
  ) THEN NULL
  WHEN (l.hierarchy_seq = l.steps AND l.bicliques = l.attributes) OR NOT EXISTS (
    SELECT 1 FROM bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
    WHERE c.lattice_id = o.lattice_id AND c.lower_id = o.introducer_id AND c.upper_id > 1
      AND NOT EXISTS (
        SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
        WHERE n.lattice_id = c.lattice_id AND n.introducer_id = c.upper_id AND n.shore = 1
      )
  ) THEN (
    -- Every cover is a node.
    SELECT group_concat(upper_id) FROM bdh_covers INDEXED BY sqlite_autoindex_bdh_covers_1
    WHERE lattice_id = o.lattice_id AND lower_id = o.introducer_id AND upper_id > 1
  )
  ELSE (
    WITH RECURSIVE above(lattice_id, id, past_node) AS (
      SELECT lattice_id, upper_id, FALSE
      FROM bdh_covers INDEXED BY sqlite_autoindex_bdh_covers_1
      WHERE lattice_id = o.lattice_id AND lower_id = o.introducer_id
      UNION
      SELECT r.lattice_id, c.upper_id, CASE WHEN r.past_node THEN TRUE ELSE EXISTS (
        SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
        WHERE n.lattice_id = r.lattice_id AND n.introducer_id = r.id AND n.shore = 1
      ) END
      FROM above r
      CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
        ON c.lattice_id = r.lattice_id AND c.lower_id = r.id
      -- In the bdh encoding only one chain joins two concepts, so stop at a node.
      WHERE l.encoding = 'general' OR NOT r.past_node
    )
    SELECT group_concat(id) FROM (
      SELECT id FROM above r GROUP BY lattice_id, id
      HAVING CASE WHEN max(past_node) THEN FALSE ELSE EXISTS (
        SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
        WHERE n.lattice_id = r.lattice_id AND n.introducer_id = r.id AND n.shore = 1
      ) END
    )
  )
END || ']') member;

-- In the JSON, each value is a concept and its key the least distance at which the walk met it.
DROP VIEW bdh_ancestors;
CREATE VIEW bdh_ancestors AS
SELECT l.name AS lattice, o.name AS node, CAST((
  SELECT v.name FROM bdh_vertices v INDEXED BY bdh_vertices_introducer
  WHERE v.lattice_id = l.id AND v.introducer_id = member.value AND v.shore = 1
) AS TEXT) AS ancestor, CAST(member.key AS INTEGER) AS distance
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 1 + 0 * l.id AND l.min_support IS NULL
JOIN json_each('{' || CASE
  WHEN l.hierarchy_seq <> l.steps AND o.introducer_id IS NOT (
    SELECT n.introducer_id FROM bdh_vertices n INDEXED BY bdh_vertices_name
    WHERE n.lattice_id = o.lattice_id AND n.name = o.name AND n.shore = 0
  ) THEN NULL
  WHEN l.hierarchy_seq <> l.steps AND NOT (
    WITH RECURSIVE lineage(lattice_id, id) AS (
      SELECT l.id, o.introducer_id
      UNION
      SELECT r.lattice_id, c.upper_id
      FROM lineage r
      CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
        ON c.lattice_id = r.lattice_id AND c.lower_id = r.id
    )
    SELECT count(*) = count(DISTINCT n.introducer_id)
    FROM lineage r
    CROSS JOIN bdh_vertices a INDEXED BY bdh_vertices_introducer
      ON a.lattice_id = r.lattice_id AND a.introducer_id = r.id AND a.shore = 1 + 0 * r.id
    LEFT JOIN bdh_vertices n INDEXED BY bdh_vertices_name
      ON n.lattice_id = a.lattice_id AND n.name = a.name AND n.shore = 0 * r.id
     AND n.introducer_id = r.id
  ) THEN NULL
  WHEN l.hierarchy_seq = l.steps AND l.encoding = 'bdh' AND l.bicliques = l.attributes THEN (
    -- A tree has one path to each node, and no concept that is not a node.
    WITH RECURSIVE walk(lattice_id, id, distance) AS (
      SELECT o.lattice_id, o.introducer_id, 0
      UNION ALL
      SELECT w.lattice_id, c.upper_id, w.distance + 1
      FROM walk w
      CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
        ON c.lattice_id = w.lattice_id AND c.lower_id = w.id AND c.upper_id > 1 + 0 * w.id
    )
    SELECT group_concat('"' || distance || '":' || id) FROM walk WHERE distance > 0
  )
  ELSE (
    WITH RECURSIVE walk(lattice_id, introducer_id, distance) AS (
      SELECT o.lattice_id, o.introducer_id, 0
      UNION
      -- Each step is that of bdh_parents.
      SELECT o.lattice_id, reached.value, o.distance + 1
      FROM walk o CROSS JOIN json_each('[' || CASE
        WHEN (l.hierarchy_seq = l.steps AND l.bicliques = l.attributes) OR NOT EXISTS (
          SELECT 1 FROM bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
          WHERE c.lattice_id = o.lattice_id AND c.lower_id = o.introducer_id AND c.upper_id > 1
            AND NOT EXISTS (
              SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
              WHERE n.lattice_id = c.lattice_id AND n.introducer_id = c.upper_id AND n.shore = 1
            )
        ) THEN (
          -- Every cover is a node.
          SELECT group_concat(upper_id) FROM bdh_covers INDEXED BY sqlite_autoindex_bdh_covers_1
          WHERE lattice_id = o.lattice_id AND lower_id = o.introducer_id AND upper_id > 1
        )
        ELSE (
          WITH RECURSIVE above(lattice_id, id, past_node) AS (
            SELECT lattice_id, upper_id, FALSE
            FROM bdh_covers INDEXED BY sqlite_autoindex_bdh_covers_1
            WHERE lattice_id = o.lattice_id AND lower_id = o.introducer_id
            UNION
            SELECT r.lattice_id, c.upper_id, CASE WHEN r.past_node THEN TRUE ELSE EXISTS (
              SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
              WHERE n.lattice_id = r.lattice_id AND n.introducer_id = r.id AND n.shore = 1
            ) END
            FROM above r
            CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
              ON c.lattice_id = r.lattice_id AND c.lower_id = r.id
            -- In the bdh encoding only one chain joins two concepts, so stop at a node.
            WHERE l.encoding = 'general' OR NOT r.past_node
          )
          SELECT group_concat(id) FROM (
            SELECT id FROM above r GROUP BY lattice_id, id
            HAVING CASE WHEN max(past_node) THEN FALSE ELSE EXISTS (
              SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
              WHERE n.lattice_id = r.lattice_id AND n.introducer_id = r.id AND n.shore = 1
            ) END
          )
        )
      END || ']') reached
    )
    SELECT group_concat('"' || distance || '":' || introducer_id) FROM (
      SELECT introducer_id, min(distance) AS distance FROM walk WHERE distance > 0 GROUP BY 1
    )
  )
END || '}') member;

DROP VIEW bdh_children;
CREATE VIEW bdh_children AS
SELECT l.name AS lattice, o.name AS node, CAST((
  SELECT v.name FROM bdh_vertices v INDEXED BY bdh_vertices_introducer
  WHERE v.lattice_id = l.id AND v.introducer_id = member.value AND v.shore = 1
) AS TEXT) AS child
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 1 + 0 * l.id AND l.min_support IS NULL
JOIN json_each('[' || CASE
  WHEN l.hierarchy_seq <> l.steps AND o.introducer_id IS NOT (
    SELECT n.introducer_id FROM bdh_vertices n INDEXED BY bdh_vertices_name
    WHERE n.lattice_id = o.lattice_id AND n.name = o.name AND n.shore = 0
  ) THEN NULL
  WHEN (l.hierarchy_seq = l.steps AND l.bicliques = l.attributes) OR NOT EXISTS (
    SELECT 1 FROM bdh_covers c INDEXED BY bdh_covers_upper
    WHERE c.lattice_id = o.lattice_id AND c.upper_id = o.introducer_id AND c.lower_id > 1
      AND NOT EXISTS (
        SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
        WHERE n.lattice_id = c.lattice_id AND n.introducer_id = c.lower_id AND n.shore = 1
      )
  ) THEN (
    -- Every cover is a node.
    SELECT group_concat(lower_id) FROM bdh_covers INDEXED BY bdh_covers_upper
    WHERE lattice_id = o.lattice_id AND upper_id = o.introducer_id AND lower_id > 1
  )
  ELSE (
    WITH RECURSIVE below(lattice_id, id, is_cover) AS (
      SELECT lattice_id, lower_id, TRUE FROM bdh_covers INDEXED BY bdh_covers_upper
      WHERE lattice_id = o.lattice_id AND upper_id = o.introducer_id
      UNION
      SELECT r.lattice_id, c.lower_id, FALSE
      FROM below r
      CROSS JOIN bdh_covers c INDEXED BY bdh_covers_upper
        ON c.lattice_id = r.lattice_id AND c.upper_id = r.id
      WHERE NOT EXISTS (
        SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
        WHERE n.lattice_id = r.lattice_id AND n.introducer_id = r.id AND n.shore = 1
      )
    )
    SELECT group_concat(k.id) FROM below k
    WHERE CASE WHEN NOT EXISTS (
      SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
      WHERE n.lattice_id = k.lattice_id AND n.introducer_id = k.id AND n.shore = 1
    ) THEN FALSE WHEN k.is_cover THEN TRUE ELSE NOT EXISTS (
      -- A chain from k up to o past a third node. It climbs, as there is less to see
      -- that way, and only through extents that could lie within o's.
      WITH RECURSIVE above(lattice_id, goal, size, id, past_node) AS (
        SELECT g.lattice_id, g.id, g.extent_size, k.id, FALSE
        FROM bdh_bicliques g INDEXED BY sqlite_autoindex_bdh_bicliques_1
        WHERE g.lattice_id = k.lattice_id AND g.id = o.introducer_id
        UNION
        SELECT a.lattice_id, a.goal, a.size, r.id,
          CASE WHEN a.past_node OR r.id = a.goal THEN a.past_node ELSE EXISTS (
            SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
            WHERE n.lattice_id = r.lattice_id AND n.introducer_id = r.id AND n.shore = 1
          ) END
        FROM above a
        CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
          ON c.lattice_id = a.lattice_id AND c.lower_id = a.id
        CROSS JOIN bdh_bicliques r INDEXED BY sqlite_autoindex_bdh_bicliques_1
          ON r.lattice_id = a.lattice_id AND r.id = c.upper_id AND r.extent_size <= a.size
        ORDER BY 5 DESC
      )
      SELECT 1 FROM above WHERE id = goal AND past_node
    ) END
  )
END || ']') member
WHERE CASE WHEN l.hierarchy_seq = l.steps THEN TRUE ELSE (
  WITH RECURSIVE lineage(lattice_id, id) AS (
    SELECT l.id, member.value
    UNION
    SELECT r.lattice_id, c.upper_id
    FROM lineage r
    CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
      ON c.lattice_id = r.lattice_id AND c.lower_id = r.id
  )
  SELECT count(*) = count(DISTINCT n.introducer_id)
  FROM lineage r
  CROSS JOIN bdh_vertices a INDEXED BY bdh_vertices_introducer
    ON a.lattice_id = r.lattice_id AND a.introducer_id = r.id AND a.shore = 1 + 0 * r.id
  LEFT JOIN bdh_vertices n INDEXED BY bdh_vertices_name
    ON n.lattice_id = a.lattice_id AND n.name = a.name AND n.shore = 0 * r.id
   AND n.introducer_id = r.id
) END;

-- In the JSON, each value is a concept and its key the least distance at which the walk met it.
DROP VIEW bdh_descendants;
CREATE VIEW bdh_descendants AS
SELECT l.name AS lattice, o.name AS node, CAST((
  SELECT v.name FROM bdh_vertices v INDEXED BY bdh_vertices_introducer
  WHERE v.lattice_id = l.id AND v.introducer_id = member.value AND v.shore = 1
) AS TEXT) AS descendant, CAST(member.key AS INTEGER) AS distance
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 1 + 0 * l.id AND l.min_support IS NULL
JOIN json_each('{' || CASE
  WHEN l.hierarchy_seq <> l.steps AND o.introducer_id IS NOT (
    SELECT n.introducer_id FROM bdh_vertices n INDEXED BY bdh_vertices_name
    WHERE n.lattice_id = o.lattice_id AND n.name = o.name AND n.shore = 0
  ) THEN NULL
  WHEN l.hierarchy_seq = l.steps AND l.encoding = 'bdh' AND l.bicliques = l.attributes THEN (
    -- A tree has one path to each node, and no concept that is not a node.
    WITH RECURSIVE walk(lattice_id, id, distance) AS (
      SELECT o.lattice_id, o.introducer_id, 0
      UNION ALL
      SELECT w.lattice_id, c.lower_id, w.distance + 1
      FROM walk w
      CROSS JOIN bdh_covers c INDEXED BY bdh_covers_upper
        ON c.lattice_id = w.lattice_id AND c.upper_id = w.id AND c.lower_id > 1 + 0 * w.id
    )
    SELECT group_concat('"' || distance || '":' || id) FROM walk WHERE distance > 0
  )
  ELSE (
    WITH RECURSIVE walk(lattice_id, introducer_id, distance) AS (
      SELECT o.lattice_id, o.introducer_id, 0
      UNION
      -- Each step is that of bdh_children.
      SELECT o.lattice_id, reached.value, o.distance + 1
      FROM walk o CROSS JOIN json_each('[' || CASE
        WHEN (l.hierarchy_seq = l.steps AND l.bicliques = l.attributes) OR NOT EXISTS (
          SELECT 1 FROM bdh_covers c INDEXED BY bdh_covers_upper
          WHERE c.lattice_id = o.lattice_id AND c.upper_id = o.introducer_id AND c.lower_id > 1
            AND NOT EXISTS (
              SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
              WHERE n.lattice_id = c.lattice_id AND n.introducer_id = c.lower_id AND n.shore = 1
            )
        ) THEN (
          -- Every cover is a node.
          SELECT group_concat(lower_id) FROM bdh_covers INDEXED BY bdh_covers_upper
          WHERE lattice_id = o.lattice_id AND upper_id = o.introducer_id AND lower_id > 1
        )
        ELSE (
          WITH RECURSIVE below(lattice_id, id, is_cover) AS (
            SELECT lattice_id, lower_id, TRUE FROM bdh_covers INDEXED BY bdh_covers_upper
            WHERE lattice_id = o.lattice_id AND upper_id = o.introducer_id
            UNION
            SELECT r.lattice_id, c.lower_id, FALSE
            FROM below r
            CROSS JOIN bdh_covers c INDEXED BY bdh_covers_upper
              ON c.lattice_id = r.lattice_id AND c.upper_id = r.id
            WHERE NOT EXISTS (
              SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
              WHERE n.lattice_id = r.lattice_id AND n.introducer_id = r.id AND n.shore = 1
            )
          )
          SELECT group_concat(k.id) FROM below k
          WHERE CASE WHEN NOT EXISTS (
            SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
            WHERE n.lattice_id = k.lattice_id AND n.introducer_id = k.id AND n.shore = 1
          ) THEN FALSE WHEN k.is_cover THEN TRUE ELSE NOT EXISTS (
            -- A chain from k up to o past a third node. It climbs, as there is less to see
            -- that way, and only through extents that could lie within o's.
            WITH RECURSIVE above(lattice_id, goal, size, id, past_node) AS (
              SELECT g.lattice_id, g.id, g.extent_size, k.id, FALSE
              FROM bdh_bicliques g INDEXED BY sqlite_autoindex_bdh_bicliques_1
              WHERE g.lattice_id = k.lattice_id AND g.id = o.introducer_id
              UNION
              SELECT a.lattice_id, a.goal, a.size, r.id,
                CASE WHEN a.past_node OR r.id = a.goal THEN a.past_node ELSE EXISTS (
                  SELECT 1 FROM bdh_vertices n INDEXED BY bdh_vertices_introducer
                  WHERE n.lattice_id = r.lattice_id AND n.introducer_id = r.id AND n.shore = 1
                ) END
              FROM above a
              CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
                ON c.lattice_id = a.lattice_id AND c.lower_id = a.id
              CROSS JOIN bdh_bicliques r INDEXED BY sqlite_autoindex_bdh_bicliques_1
                ON r.lattice_id = a.lattice_id AND r.id = c.upper_id AND r.extent_size <= a.size
              ORDER BY 5 DESC
            )
            SELECT 1 FROM above WHERE id = goal AND past_node
          ) END
        )
      END || ']') reached
    )
    SELECT group_concat('"' || distance || '":' || introducer_id) FROM (
      SELECT introducer_id, min(distance) AS distance FROM walk WHERE distance > 0 GROUP BY 1
    )
  )
END || '}') member
WHERE CASE WHEN l.hierarchy_seq = l.steps THEN TRUE ELSE (
  WITH RECURSIVE lineage(lattice_id, id) AS (
    SELECT l.id, member.value
    UNION
    SELECT r.lattice_id, c.upper_id
    FROM lineage r
    CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
      ON c.lattice_id = r.lattice_id AND c.lower_id = r.id
  )
  SELECT count(*) = count(DISTINCT n.introducer_id)
  FROM lineage r
  CROSS JOIN bdh_vertices a INDEXED BY bdh_vertices_introducer
    ON a.lattice_id = r.lattice_id AND a.introducer_id = r.id AND a.shore = 1 + 0 * r.id
  LEFT JOIN bdh_vertices n INDEXED BY bdh_vertices_name
    ON n.lattice_id = a.lattice_id AND n.name = a.name AND n.shore = 0 * r.id
   AND n.introducer_id = r.id
) END;

-- In a hierarchy each vertex shares its introducer with its namesake, and with nothing else.
UPDATE bdh_lattices SET hierarchy_seq = steps
WHERE CASE WHEN objects = attributes THEN attributes = (
  SELECT count(DISTINCT a.introducer_id) FROM bdh_vertices a
  WHERE a.lattice_id = bdh_lattices.id AND a.shore = 1 AND a.introducer_id = (
    SELECT o.introducer_id FROM bdh_vertices o INDEXED BY bdh_vertices_name
    WHERE o.lattice_id = a.lattice_id AND o.name = a.name AND o.shore = 0
  )
) END;
