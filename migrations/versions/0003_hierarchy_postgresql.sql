-- The views of a hierarchy, on PostgreSQL. 0002_views_postgresql.sql says why walks look like this,
-- and 0003_hierarchy_sqlite.sql what each view's two branches read: the links, or else the covers.
--
-- The walk over the links goes level by level, and must meet each node once, at its least distance.
-- So it carries the distance `hidden` as so many days less as many times 24 hours. All such
-- intervals are equal, and UNION then sees only the node.
--
-- Three idioms steer the planner, and exclude no row:
-- * It charges every node for searches that few need. generate_series(1, least(l.id, 1)) is one
--   value that it takes for a thousand, and each LIMIT nullif(l.id, l.id), which is no limit, then
--   counts for a tenth of the rows and of their cost.
-- * A step has its own copy of `o` or of `found`, or the searches would count as its start-up,
--   which no limit reduces.
-- * The count after `lattice_id > 0 OR` never runs, but its price a row makes lookups beat a scan.

CREATE OR REPLACE VIEW bdh_parents AS
SELECT l.name AS lattice, o.name AS node, CASE
  WHEN l.hierarchy_seq = l.steps THEN (
    SELECT name FROM bdh_vertices WHERE lattice_id = l.id AND id = r.id
  )
  ELSE (
    SELECT name FROM bdh_vertices
    WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
  )
END AS parent
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 0 AND l.min_support IS NULL
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL ((
  SELECT parent_id AS id FROM bdh_links
  WHERE lattice_id = l.id AND child_id = o.id AND implied + 0 = 0 AND parent_id + 0 > 0
    AND l.hierarchy_seq = l.steps
  LIMIT nullif(l.id, l.id)
) UNION ALL (SELECT id FROM (
  SELECT * FROM (SELECT * FROM (SELECT * FROM (
    SELECT unnest(ids) AS id FROM (
      SELECT CASE
        WHEN NOT (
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
        WHEN NOT EXISTS (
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
) s WHERE (l.hierarchy_seq <> l.steps AND o.introducer_id = (
  SELECT introducer_id FROM bdh_vertices WHERE lattice_id = l.id AND name = o.name AND shore = 1
)) OFFSET 0) OFFSET 0) r;

CREATE OR REPLACE VIEW bdh_ancestors AS
SELECT l.name AS lattice, o.name AS node, CASE
  WHEN l.hierarchy_seq = l.steps THEN (
    SELECT name FROM bdh_vertices WHERE lattice_id = l.id AND id = r.id
  )
  ELSE (
    SELECT name FROM bdh_vertices
    WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
  )
END AS ancestor, r.distance
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 0 AND l.min_support IS NULL
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL ((
  WITH RECURSIVE walk(id, hidden) AS (
    SELECT o.id, interval '0' WHERE l.hierarchy_seq = l.steps
    UNION
    (SELECT k.*, w.hidden + interval '1 day -24 hours' FROM walk w CROSS JOIN LATERAL (
      SELECT parent_id FROM bdh_links
      WHERE lattice_id = l.id AND child_id = w.id AND implied + 0 = 0 AND parent_id + 0 > 0
      LIMIT nullif(l.id, l.id)
    ) k LIMIT nullif(l.id, l.id))
  )
  SELECT id, CAST(date_part('day', hidden) AS integer) AS distance FROM walk WHERE id <> o.id
  LIMIT nullif(l.id, l.id)
) UNION ALL (
  WITH RECURSIVE walk(introducer_id, distance) AS (
    SELECT o.introducer_id, 0 WHERE (l.hierarchy_seq <> l.steps AND o.introducer_id = (
      SELECT introducer_id FROM bdh_vertices WHERE lattice_id = l.id AND name = o.name AND shore = 1
    ))
    UNION
    -- Each step is that of bdh_parents.
    (SELECT s.id, o.distance + 1 FROM walk o CROSS JOIN LATERAL (
      SELECT * FROM (SELECT * FROM (SELECT * FROM (
        SELECT unnest(ids) AS id FROM (
          SELECT CASE
            WHEN o.distance = 0 AND NOT (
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
            WHEN NOT EXISTS (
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
  SELECT introducer_id, min(distance) FROM walk WHERE distance > 0 GROUP BY 1
) OFFSET 0) r;

CREATE OR REPLACE VIEW bdh_children AS
SELECT l.name AS lattice, o.name AS node, CASE
  WHEN l.hierarchy_seq = l.steps THEN r.name
  ELSE (
    SELECT name FROM bdh_vertices
    WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
  )
END AS child
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 0 AND l.min_support IS NULL
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL ((
  SELECT child_id AS id, name FROM bdh_links
  WHERE lattice_id = l.id AND parent_id = o.id AND implied + 0 = 0
    AND l.hierarchy_seq = l.steps
  LIMIT nullif(l.id, l.id)
) UNION ALL (SELECT id, NULL FROM (
  SELECT * FROM (SELECT * FROM (SELECT * FROM (
    SELECT unnest(checked.ids) AS id FROM (
      SELECT CASE
        WHEN NOT EXISTS (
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
      SELECT ARRAY(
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
      ) AS ids, generate_series(1, least(l.id, 1))
      FROM (SELECT found.ids OFFSET 0) found OFFSET 0
    ) checked
    LIMIT nullif(l.id, l.id)
  ) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)
) s WHERE (l.hierarchy_seq <> l.steps AND o.introducer_id = (
  SELECT introducer_id FROM bdh_vertices WHERE lattice_id = l.id AND name = o.name AND shore = 1
)) OFFSET 0) OFFSET 0) r;

CREATE OR REPLACE VIEW bdh_descendants AS
SELECT l.name AS lattice, o.name AS node, CASE
  WHEN l.hierarchy_seq = l.steps THEN r.name
  ELSE (
    SELECT name FROM bdh_vertices
    WHERE lattice_id = l.id AND introducer_id = r.id AND shore = 1 LIMIT 1
  )
END AS descendant, r.distance
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 0 AND l.min_support IS NULL
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL ((
  WITH RECURSIVE walk(id, name, hidden) AS (
    SELECT o.id, o.name, interval '0' WHERE l.hierarchy_seq = l.steps
    UNION
    (SELECT k.*, w.hidden + interval '1 day -24 hours' FROM walk w CROSS JOIN LATERAL (
      SELECT child_id, name FROM bdh_links
      WHERE lattice_id = l.id AND parent_id = w.id AND implied + 0 = 0
      LIMIT nullif(l.id, l.id)
    ) k LIMIT nullif(l.id, l.id))
  )
  SELECT id, name, CAST(date_part('day', hidden) AS integer) AS distance FROM walk WHERE id <> o.id
  LIMIT nullif(l.id, l.id)
) UNION ALL (
  WITH RECURSIVE walk(introducer_id, distance) AS (
    SELECT o.introducer_id, 0 WHERE (l.hierarchy_seq <> l.steps AND o.introducer_id = (
      SELECT introducer_id FROM bdh_vertices WHERE lattice_id = l.id AND name = o.name AND shore = 1
    ))
    UNION
    -- Each step is that of bdh_children.
    (SELECT s.id, o.distance + 1 FROM walk o CROSS JOIN LATERAL (
      SELECT * FROM (SELECT * FROM (SELECT * FROM (
        SELECT unnest(checked.ids) AS id FROM (
          SELECT CASE
            WHEN NOT EXISTS (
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
          SELECT ARRAY(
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
          ) AS ids, generate_series(1, least(l.id, 1))
          FROM (SELECT found.ids OFFSET 0) found OFFSET 0
        ) checked
        LIMIT nullif(l.id, l.id)
      ) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)) s LIMIT nullif(l.id, l.id)
    ) s LIMIT nullif(l.id, l.id))
  )
  SELECT introducer_id, NULL, min(distance) FROM walk WHERE distance > 0 GROUP BY 1
) OFFSET 0) r;
