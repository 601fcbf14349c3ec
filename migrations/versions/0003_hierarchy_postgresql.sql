-- The views of a hierarchy, on PostgreSQL. 0002_views_postgresql.sql says why walks look like this.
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
--
-- Three idioms steer the planner, and exclude no row:
-- * It charges every node for searches that few need. generate_series(1, least(l.id, 1)) is one
--   value that it takes for a thousand, and each LIMIT nullif(l.id, l.id), which is no limit, then
--   counts for a tenth of the rows and of their cost.
-- * A step has its own copy of `o` or of `found`, or the searches would count as its start-up,
--   which no limit reduces.
-- * The count after `lattice_id > 0 OR` never runs, but its price a row makes lookups beat a scan.

CREATE OR REPLACE VIEW bdh_parents AS
SELECT l.name AS lattice, o.name AS node, (
  SELECT name FROM bdh_vertices
  WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
) AS parent
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 1 AND l.min_support IS NULL
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL (SELECT id FROM (
  SELECT * FROM (SELECT * FROM (SELECT * FROM (
    SELECT unnest(ids) AS id FROM (
      SELECT CASE
        WHEN l.hierarchy_seq <> l.steps AND NOT (
          WITH RECURSIVE lineage(id) AS (
            SELECT o.introducer_id
            UNION
            SELECT c.id FROM lineage r CROSS JOIN LATERAL (
              SELECT upper_id AS id FROM bdh_covers
              WHERE lattice_id = l.id AND lower_id = r.id OFFSET 0
            ) c
          )
          SELECT count(*) = count(DISTINCT r.id) FILTER (WHERE r.id = (
            SELECT introducer_id FROM bdh_vertices
            WHERE lattice_id = l.id AND name = a.name AND shore = 0
          ))
          FROM (SELECT id FROM lineage LIMIT nullif(l.id, l.id)) r CROSS JOIN LATERAL (
            SELECT name FROM bdh_vertices
            WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 OFFSET 0
          ) a
        ) THEN NULL
        WHEN (l.hierarchy_seq = l.steps AND l.bicliques = l.attributes) OR NOT EXISTS (
          SELECT FROM (
            SELECT upper_id AS id FROM bdh_covers
            WHERE lattice_id = l.id AND lower_id = o.introducer_id AND upper_id + 0 > 1 OFFSET 0
          ) r WHERE (
            SELECT name FROM bdh_vertices
            WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
          ) IS NULL
        ) THEN ARRAY(
          -- Every cover is a node.
          SELECT upper_id AS id FROM bdh_covers
          WHERE lattice_id = l.id AND lower_id = o.introducer_id AND upper_id + 0 > 1 OFFSET 0
        )
        ELSE ARRAY(
          WITH RECURSIVE above(id, past_node) AS (
            SELECT upper_id, FALSE FROM bdh_covers
            WHERE lattice_id = l.id AND lower_id = o.introducer_id
            UNION
            SELECT c.id, r.past_node OR (
              SELECT name FROM bdh_vertices
              WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
            ) IS NOT NULL
            FROM above r CROSS JOIN LATERAL (
              SELECT upper_id AS id FROM bdh_covers
              WHERE lattice_id = l.id AND lower_id = r.id OFFSET 0
            ) c
            -- In the bdh encoding only one chain joins two concepts, so stop at a node.
            WHERE l.encoding = 'general' OR NOT r.past_node
          )
          SELECT id FROM (
            SELECT id FROM above GROUP BY id HAVING NOT bool_or(past_node) OFFSET 0
          ) r
          WHERE (
            SELECT name FROM bdh_vertices
            WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
          ) IS NOT NULL
        )
      END AS ids, generate_series(1, least(l.id, 1))
      FROM (SELECT o.introducer_id OFFSET 0) o OFFSET 0
    ) found
    LIMIT nullif(l.id, l.id)
  ) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)
) s WHERE (l.hierarchy_seq = l.steps OR o.introducer_id = (
  SELECT introducer_id FROM bdh_vertices WHERE lattice_id = l.id AND name = o.name AND shore = 0
)) OFFSET 0) r;

CREATE OR REPLACE VIEW bdh_ancestors AS
SELECT l.name AS lattice, o.name AS node, (
  SELECT name FROM bdh_vertices
  WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
) AS ancestor, r.distance
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 1 AND l.min_support IS NULL
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL (
  WITH RECURSIVE walk(introducer_id, distance) AS (
    SELECT o.introducer_id, 0 WHERE (l.hierarchy_seq = l.steps OR o.introducer_id = (
      SELECT introducer_id FROM bdh_vertices WHERE lattice_id = l.id AND name = o.name AND shore = 0
    ))
    UNION
    -- Each step is that of bdh_parents.
    (SELECT s.id, o.distance + 1 FROM walk o CROSS JOIN LATERAL (
      SELECT * FROM (SELECT * FROM (SELECT * FROM (
        SELECT unnest(ids) AS id FROM (
          SELECT CASE
            WHEN l.hierarchy_seq <> l.steps AND o.distance = 0 AND NOT (
              WITH RECURSIVE lineage(id) AS (
                SELECT o.introducer_id
                UNION
                SELECT c.id FROM lineage r CROSS JOIN LATERAL (
                  SELECT upper_id AS id FROM bdh_covers
                  WHERE lattice_id = l.id AND lower_id = r.id OFFSET 0
                ) c
              )
              SELECT count(*) = count(DISTINCT r.id) FILTER (WHERE r.id = (
                SELECT introducer_id FROM bdh_vertices
                WHERE lattice_id = l.id AND name = a.name AND shore = 0
              ))
              FROM (SELECT id FROM lineage LIMIT nullif(l.id, l.id)) r CROSS JOIN LATERAL (
                SELECT name FROM bdh_vertices
                WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 OFFSET 0
              ) a
            ) THEN NULL
            WHEN (l.hierarchy_seq = l.steps AND l.bicliques = l.attributes) OR NOT EXISTS (
              SELECT FROM (
                SELECT upper_id AS id FROM bdh_covers
                WHERE lattice_id = l.id AND lower_id = o.introducer_id AND upper_id + 0 > 1 OFFSET 0
              ) r WHERE (
                SELECT name FROM bdh_vertices
                WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
              ) IS NULL
            ) THEN ARRAY(
              -- Every cover is a node.
              SELECT upper_id AS id FROM bdh_covers
              WHERE lattice_id = l.id AND lower_id = o.introducer_id AND upper_id + 0 > 1 OFFSET 0
            )
            ELSE ARRAY(
              WITH RECURSIVE above(id, past_node) AS (
                SELECT upper_id, FALSE FROM bdh_covers
                WHERE lattice_id = l.id AND lower_id = o.introducer_id
                UNION
                SELECT c.id, r.past_node OR (
                  SELECT name FROM bdh_vertices
                  WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
                ) IS NOT NULL
                FROM above r CROSS JOIN LATERAL (
                  SELECT upper_id AS id FROM bdh_covers
                  WHERE lattice_id = l.id AND lower_id = r.id OFFSET 0
                ) c
                -- In the bdh encoding only one chain joins two concepts, so stop at a node.
                WHERE l.encoding = 'general' OR NOT r.past_node
              )
              SELECT id FROM (
                SELECT id FROM above GROUP BY id HAVING NOT bool_or(past_node) OFFSET 0
              ) r
              WHERE (
                SELECT name FROM bdh_vertices
                WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
              ) IS NOT NULL
            )
          END AS ids, generate_series(1, least(l.id, 1))
          FROM (SELECT o.introducer_id, o.distance OFFSET 0) o OFFSET 0
        ) found
        LIMIT nullif(l.id, l.id)
      ) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)
    ) s LIMIT nullif(l.id, l.id))
  )
  SELECT introducer_id AS id, min(distance) AS distance FROM walk WHERE distance > 0 GROUP BY 1
) r;

CREATE OR REPLACE VIEW bdh_children AS
SELECT l.name AS lattice, o.name AS node, (
  SELECT name FROM bdh_vertices
  WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
) AS child
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 1 AND l.min_support IS NULL
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL (SELECT id FROM (
  SELECT * FROM (SELECT * FROM (SELECT * FROM (
    SELECT unnest(checked.ids) AS id FROM (
      SELECT CASE
        WHEN (l.hierarchy_seq = l.steps AND l.bicliques = l.attributes) OR NOT EXISTS (
          SELECT FROM (
            SELECT lower_id AS id FROM bdh_covers
            WHERE lattice_id = l.id AND upper_id = o.introducer_id AND lower_id + 0 > 1 OFFSET 0
          ) r WHERE (
            SELECT name FROM bdh_vertices
            WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
          ) IS NULL
        ) THEN ARRAY(
          -- Every cover is a node.
          SELECT lower_id AS id FROM bdh_covers
          WHERE lattice_id = l.id AND upper_id = o.introducer_id AND lower_id + 0 > 1 OFFSET 0
        )
        ELSE ARRAY(
          WITH RECURSIVE below(id, is_cover) AS (
            SELECT lower_id, TRUE FROM bdh_covers
            WHERE lattice_id = l.id AND upper_id = o.introducer_id
            UNION
            SELECT c.id, FALSE
            FROM below r CROSS JOIN LATERAL (
              SELECT lower_id AS id FROM bdh_covers
              WHERE lattice_id = l.id AND upper_id = r.id OFFSET 0
            ) c
            WHERE (
              SELECT name FROM bdh_vertices
              WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
            ) IS NULL
          )
          SELECT id FROM below k
          WHERE CASE WHEN (
            SELECT name FROM bdh_vertices
            WHERE lattice_id = l.id AND introducer_id = k.id AND shore = 1 LIMIT 1
          ) IS NULL THEN FALSE WHEN is_cover THEN TRUE ELSE NOT EXISTS (
            -- A chain from k up to o past a third node. It climbs, as there is less to see
            -- that way, and only through extents that could lie within o's.
            WITH RECURSIVE above(size, id, past_node) AS (
              SELECT extent_size, k.id, FALSE FROM bdh_bicliques
              WHERE lattice_id = l.id AND id = o.introducer_id
              UNION
              SELECT a.size, r.id, a.past_node OR r.id <> o.introducer_id AND (
                SELECT name FROM bdh_vertices
                WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
              ) IS NOT NULL
              FROM above a CROSS JOIN LATERAL (
                SELECT upper_id AS id FROM bdh_covers
                WHERE lattice_id = l.id AND lower_id = a.id OFFSET 0
              ) r
              WHERE a.size >= (
                SELECT extent_size FROM bdh_bicliques WHERE lattice_id = l.id AND id = r.id
              )
            )
            SELECT FROM above WHERE id = o.introducer_id AND past_node
          ) END
        )
      END AS ids
      FROM (SELECT o.introducer_id OFFSET 0) o OFFSET 0
    ) found CROSS JOIN LATERAL (
      SELECT CASE WHEN l.hierarchy_seq = l.steps THEN ids ELSE ARRAY(
        SELECT id FROM unnest(ids) child(id) WHERE (
          WITH RECURSIVE lineage(id) AS (
            SELECT child.id
            UNION
            SELECT c.id FROM lineage r CROSS JOIN LATERAL (
              SELECT upper_id AS id FROM bdh_covers
              WHERE lattice_id = l.id AND lower_id = r.id OFFSET 0
            ) c
          )
          SELECT count(*) = count(DISTINCT r.id) FILTER (WHERE r.id = (
            SELECT introducer_id FROM bdh_vertices
            WHERE lattice_id = l.id AND name = a.name AND shore = 0
          ))
          FROM (SELECT id FROM lineage LIMIT nullif(l.id, l.id)) r CROSS JOIN LATERAL (
            SELECT name FROM bdh_vertices
            WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 OFFSET 0
          ) a
        )
      ) END AS ids, generate_series(1, least(l.id, 1))
      FROM (SELECT found.ids OFFSET 0) found OFFSET 0
    ) checked
    LIMIT nullif(l.id, l.id)
  ) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)
) s WHERE (l.hierarchy_seq = l.steps OR o.introducer_id = (
  SELECT introducer_id FROM bdh_vertices WHERE lattice_id = l.id AND name = o.name AND shore = 0
)) OFFSET 0) r;

CREATE OR REPLACE VIEW bdh_descendants AS
SELECT l.name AS lattice, o.name AS node, (
  SELECT name FROM bdh_vertices
  WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
) AS descendant, r.distance
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 1 AND l.min_support IS NULL
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL (
  WITH RECURSIVE walk(introducer_id, distance) AS (
    SELECT o.introducer_id, 0 WHERE (l.hierarchy_seq = l.steps OR o.introducer_id = (
      SELECT introducer_id FROM bdh_vertices WHERE lattice_id = l.id AND name = o.name AND shore = 0
    ))
    UNION
    -- Each step is that of bdh_children.
    (SELECT s.id, o.distance + 1 FROM walk o CROSS JOIN LATERAL (
      SELECT * FROM (SELECT * FROM (SELECT * FROM (
        SELECT unnest(checked.ids) AS id FROM (
          SELECT CASE
            WHEN (l.hierarchy_seq = l.steps AND l.bicliques = l.attributes) OR NOT EXISTS (
              SELECT FROM (
                SELECT lower_id AS id FROM bdh_covers
                WHERE lattice_id = l.id AND upper_id = o.introducer_id AND lower_id + 0 > 1 OFFSET 0
              ) r WHERE (
                SELECT name FROM bdh_vertices
                WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
              ) IS NULL
            ) THEN ARRAY(
              -- Every cover is a node.
              SELECT lower_id AS id FROM bdh_covers
              WHERE lattice_id = l.id AND upper_id = o.introducer_id AND lower_id + 0 > 1 OFFSET 0
            )
            ELSE ARRAY(
              WITH RECURSIVE below(id, is_cover) AS (
                SELECT lower_id, TRUE FROM bdh_covers
                WHERE lattice_id = l.id AND upper_id = o.introducer_id
                UNION
                SELECT c.id, FALSE
                FROM below r CROSS JOIN LATERAL (
                  SELECT lower_id AS id FROM bdh_covers
                  WHERE lattice_id = l.id AND upper_id = r.id OFFSET 0
                ) c
                WHERE (
                  SELECT name FROM bdh_vertices
                  WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
                ) IS NULL
              )
              SELECT id FROM below k
              WHERE CASE WHEN (
                SELECT name FROM bdh_vertices
                WHERE lattice_id = l.id AND introducer_id = k.id AND shore = 1 LIMIT 1
              ) IS NULL THEN FALSE WHEN is_cover THEN TRUE ELSE NOT EXISTS (
                -- A chain from k up to o past a third node. It climbs, as there is less to see
                -- that way, and only through extents that could lie within o's.
                WITH RECURSIVE above(size, id, past_node) AS (
                  SELECT extent_size, k.id, FALSE FROM bdh_bicliques
                  WHERE lattice_id = l.id AND id = o.introducer_id
                  UNION
                  SELECT a.size, r.id, a.past_node OR r.id <> o.introducer_id AND (
                    SELECT name FROM bdh_vertices
                    WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
                  ) IS NOT NULL
                  FROM above a CROSS JOIN LATERAL (
                    SELECT upper_id AS id FROM bdh_covers
                    WHERE lattice_id = l.id AND lower_id = a.id OFFSET 0
                  ) r
                  WHERE a.size >= (
                    SELECT extent_size FROM bdh_bicliques WHERE lattice_id = l.id AND id = r.id
                  )
                )
                SELECT FROM above WHERE id = o.introducer_id AND past_node
              ) END
            )
          END AS ids
          FROM (SELECT o.introducer_id OFFSET 0) o OFFSET 0
        ) found CROSS JOIN LATERAL (
          SELECT CASE WHEN l.hierarchy_seq = l.steps THEN ids ELSE ARRAY(
            SELECT id FROM unnest(ids) child(id) WHERE (
              WITH RECURSIVE lineage(id) AS (
                SELECT child.id
                UNION
                SELECT c.id FROM lineage r CROSS JOIN LATERAL (
                  SELECT upper_id AS id FROM bdh_covers
                  WHERE lattice_id = l.id AND lower_id = r.id OFFSET 0
                ) c
              )
              SELECT count(*) = count(DISTINCT r.id) FILTER (WHERE r.id = (
                SELECT introducer_id FROM bdh_vertices
                WHERE lattice_id = l.id AND name = a.name AND shore = 0
              ))
              FROM (SELECT id FROM lineage LIMIT nullif(l.id, l.id)) r CROSS JOIN LATERAL (
                SELECT name FROM bdh_vertices
                WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 OFFSET 0
              ) a
            )
          ) END AS ids, generate_series(1, least(l.id, 1))
          FROM (SELECT found.ids OFFSET 0) found OFFSET 0
        ) checked
        LIMIT nullif(l.id, l.id)
      ) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)
    ) s LIMIT nullif(l.id, l.id))
  )
  SELECT introducer_id AS id, min(distance) AS distance FROM walk WHERE distance > 0 GROUP BY 1
) r;

-- In a hierarchy each vertex shares its introducer with its namesake, and with nothing else.
UPDATE bdh_lattices SET hierarchy_seq = steps
WHERE CASE WHEN objects = attributes THEN attributes = (
  SELECT count(DISTINCT a.introducer_id) FROM bdh_vertices a
  WHERE a.lattice_id = bdh_lattices.id AND a.shore = 1 AND a.introducer_id = (
    SELECT o.introducer_id FROM bdh_vertices o
    WHERE o.lattice_id = a.lattice_id AND o.name = a.name AND o.shore = 0
  )
) END;
