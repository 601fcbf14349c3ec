-- The views of a hierarchy, on SQLite. 0002_views_sqlite.sql says why a walk takes this shape.
--
-- While a lattice's hierarchy_seq equals its steps, it is known to be a hierarchy and bdh_links is
-- up to date. The first branch of each view then reads the links. In each, `o` is the object of
-- the node to start from. In the JSON of a walk, a key is a distance.
--
-- That walk goes level by level, and must meet each node once, at its least distance. So it carries
-- the distance `hidden` behind a NUL, where NOCASE stops comparing. UNION then sees only the id.
--
-- The other branches serve a lattice that has had other edits since, and read the covers. A node is
-- an attribute that shares its introducer with the object of the same name. A cover between two
-- nodes links a child to its parent. Where nodes share several parents, some concepts are not
-- nodes. A chain of covers through those leads to an ancestor, which is a parent unless another
-- chain leads to it past a node. The lower node of each row is checked: every attribute at or above
-- it must be a node, alone in its concept. An iceberg, which has a min_support, is no hierarchy.

DROP VIEW bdh_parents;
CREATE VIEW bdh_parents AS
SELECT l.name AS lattice, o.name AS node, CAST(CASE WHEN l.hierarchy_seq = l.steps THEN (
  SELECT v.name FROM bdh_vertices v INDEXED BY sqlite_autoindex_bdh_vertices_1
  WHERE v.lattice_id = l.id AND v.id = member.value
) ELSE (
  SELECT v.name FROM bdh_vertices v INDEXED BY bdh_vertices_introducer
  WHERE v.lattice_id = l.id AND v.introducer_id = member.value AND v.shore = 1
) END AS TEXT) AS parent
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 0 * l.id AND l.min_support IS NULL
JOIN json_each('[' || CASE
  WHEN l.hierarchy_seq = l.steps THEN (
    SELECT group_concat(parent_id) FROM bdh_links INDEXED BY sqlite_autoindex_bdh_links_1
    WHERE lattice_id = o.lattice_id AND child_id = o.id AND implied = 0 AND parent_id > 0
  )
  WHEN o.introducer_id IS NOT (
    SELECT n.introducer_id FROM bdh_vertices n INDEXED BY bdh_vertices_name
    WHERE n.lattice_id = o.lattice_id AND n.name = o.name AND n.shore = 1
  ) THEN NULL
  WHEN NOT (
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
  WHEN NOT EXISTS (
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

DROP VIEW bdh_ancestors;
CREATE VIEW bdh_ancestors AS
SELECT l.name AS lattice, o.name AS node, CAST(CASE WHEN l.hierarchy_seq = l.steps THEN (
  SELECT v.name FROM bdh_vertices v INDEXED BY sqlite_autoindex_bdh_vertices_1
  WHERE v.lattice_id = l.id AND v.id = member.value
) ELSE (
  SELECT v.name FROM bdh_vertices v INDEXED BY bdh_vertices_introducer
  WHERE v.lattice_id = l.id AND v.introducer_id = member.value AND v.shore = 1
) END AS TEXT) AS ancestor, CAST(member.key AS INTEGER) AS distance
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 0 * l.id AND l.min_support IS NULL
JOIN json_each('{' || CASE
  WHEN l.hierarchy_seq = l.steps THEN (
    WITH RECURSIVE walk(lattice_id, id, hidden) AS (
      SELECT o.lattice_id, o.id, (char(0) || 1000000000) COLLATE NOCASE
      UNION
      SELECT w.lattice_id, k.parent_id, char(0) || (
        substr(CAST(w.hidden AS BLOB), length(CAST(char(0) AS BLOB)) + 1) + 1
      )
      FROM walk w
      CROSS JOIN bdh_links k INDEXED BY sqlite_autoindex_bdh_links_1
        ON k.lattice_id = w.lattice_id AND k.child_id = w.id AND k.implied = 0 * w.id
       AND k.parent_id > 0 * w.id
    )
    SELECT group_concat(
      '"' || (substr(CAST(hidden AS BLOB), length(CAST(char(0) AS BLOB)) + 1) - 1000000000) || '":' || id
    ) FROM walk WHERE id <> o.id
  )
  WHEN o.introducer_id IS NOT (
    SELECT n.introducer_id FROM bdh_vertices n INDEXED BY bdh_vertices_name
    WHERE n.lattice_id = o.lattice_id AND n.name = o.name AND n.shore = 1
  ) THEN NULL
  WHEN NOT (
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
  ELSE (
    WITH RECURSIVE walk(lattice_id, introducer_id, distance) AS (
      SELECT o.lattice_id, o.introducer_id, 0
      UNION
      -- Each step is that of bdh_parents.
      SELECT o.lattice_id, reached.value, o.distance + 1
      FROM walk o CROSS JOIN json_each('[' || CASE
        WHEN NOT EXISTS (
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
SELECT l.name AS lattice, o.name AS node, CAST(CASE WHEN l.hierarchy_seq = l.steps THEN (
  SELECT v.name FROM bdh_vertices v INDEXED BY sqlite_autoindex_bdh_vertices_1
  WHERE v.lattice_id = l.id AND v.id = member.value
) ELSE (
  SELECT v.name FROM bdh_vertices v INDEXED BY bdh_vertices_introducer
  WHERE v.lattice_id = l.id AND v.introducer_id = member.value AND v.shore = 1
) END AS TEXT) AS child
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 0 * l.id AND l.min_support IS NULL
JOIN json_each('[' || CASE
  WHEN l.hierarchy_seq = l.steps THEN (
    SELECT group_concat(child_id) FROM bdh_links INDEXED BY bdh_links_parent
    WHERE lattice_id = o.lattice_id AND parent_id = o.id AND implied = 0
  )
  WHEN o.introducer_id IS NOT (
    SELECT n.introducer_id FROM bdh_vertices n INDEXED BY bdh_vertices_name
    WHERE n.lattice_id = o.lattice_id AND n.name = o.name AND n.shore = 1
  ) THEN NULL
  WHEN NOT EXISTS (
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

DROP VIEW bdh_descendants;
CREATE VIEW bdh_descendants AS
SELECT l.name AS lattice, o.name AS node, CAST(CASE WHEN l.hierarchy_seq = l.steps THEN (
  SELECT v.name FROM bdh_vertices v INDEXED BY sqlite_autoindex_bdh_vertices_1
  WHERE v.lattice_id = l.id AND v.id = member.value
) ELSE (
  SELECT v.name FROM bdh_vertices v INDEXED BY bdh_vertices_introducer
  WHERE v.lattice_id = l.id AND v.introducer_id = member.value AND v.shore = 1
) END AS TEXT) AS descendant, CAST(member.key AS INTEGER) AS distance
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 0 * l.id AND l.min_support IS NULL
JOIN json_each('{' || CASE
  WHEN l.hierarchy_seq = l.steps THEN (
    WITH RECURSIVE walk(lattice_id, id, hidden) AS (
      SELECT o.lattice_id, o.id, (char(0) || 1000000000) COLLATE NOCASE
      UNION
      SELECT w.lattice_id, k.child_id, char(0) || (
        substr(CAST(w.hidden AS BLOB), length(CAST(char(0) AS BLOB)) + 1) + 1
      )
      FROM walk w
      CROSS JOIN bdh_links k INDEXED BY bdh_links_parent
        ON k.lattice_id = w.lattice_id AND k.parent_id = w.id AND k.implied = 0 * w.id
    )
    SELECT group_concat(
      '"' || (substr(CAST(hidden AS BLOB), length(CAST(char(0) AS BLOB)) + 1) - 1000000000) || '":' || id
    ) FROM walk WHERE id <> o.id
  )
  WHEN o.introducer_id IS NOT (
    SELECT n.introducer_id FROM bdh_vertices n INDEXED BY bdh_vertices_name
    WHERE n.lattice_id = o.lattice_id AND n.name = o.name AND n.shore = 1
  ) THEN NULL
  ELSE (
    WITH RECURSIVE walk(lattice_id, introducer_id, distance) AS (
      SELECT o.lattice_id, o.introducer_id, 0
      UNION
      -- Each step is that of bdh_children.
      SELECT o.lattice_id, reached.value, o.distance + 1
      FROM walk o CROSS JOIN json_each('[' || CASE
        WHEN NOT EXISTS (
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
