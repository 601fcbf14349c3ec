-- The views that an iceberg changes, on PostgreSQL. 0002_views_postgresql.sql says why a walk
-- takes this shape, and 0003_hierarchy_postgresql.sql what steers the planner.
--
-- An iceberg has a min_support, and lists its incidences in bdh_incidences. Its intents are marked
-- as in the general encoding, but no cover has an extent mark. Where bottom is too small to be
-- stored, bottom_id is -1. Where a vertex's introducer is, introducer_id is -2, except that an
-- attribute of no object keeps the 0 of bottom.

CREATE OR REPLACE VIEW bdh_concept_covers AS
SELECT l.name AS lattice, c.lower_id, c.upper_id
FROM bdh_lattices l
CROSS JOIN bdh_covers c
WHERE c.lattice_id = l.id
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
  AND CASE
        WHEN c.lower_id = 0 AND c.upper_id = 1
          THEN l.bicliques = 0 AND l.top_id = 1 AND l.bottom_id = 0
        WHEN c.lower_id = 0 THEN l.bottom_id = 0
        WHEN c.upper_id = 1 THEN l.top_id = 1
        ELSE TRUE
      END;

-- A vertex whose introducer is not stored has no row. With NULL for it, no index could serve a key.
CREATE OR REPLACE VIEW bdh_introducers AS
SELECT l.name AS lattice, CASE v.shore WHEN 0 THEN 'object' ELSE 'attribute' END AS shore,
       v.name, v.introducer_id AS concept_id
FROM bdh_lattices l
CROSS JOIN bdh_vertices v
WHERE v.lattice_id = l.id
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
  AND CASE WHEN v.introducer_id > 0 THEN TRUE ELSE v.introducer_id = l.bottom_id END;

-- In an iceberg, an extent is those objects of the intent's rarest attribute that have the rest too.
CREATE OR REPLACE VIEW bdh_extents AS
SELECT l.name AS lattice, b.id AS concept_id, member.name AS object
FROM bdh_lattices l
JOIN bdh_bicliques b ON b.lattice_id = l.id
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL unnest(CASE
  WHEN b.id = 1 AND b.id = l.top_id THEN ARRAY(
    SELECT v.name FROM bdh_vertices v
    WHERE v.lattice_id = b.lattice_id AND v.shore = 0 AND v.id BETWEEN b.id AND l.next_vertex_id
    LIMIT l.objects
  )
  WHEN l.min_support IS NOT NULL THEN ARRAY(
    SELECT (SELECT v.name FROM bdh_vertices v
            WHERE v.lattice_id = b.lattice_id AND v.id = i.object_id)
    FROM (SELECT ARRAY(
      WITH RECURSIVE reach(id) AS (
        SELECT b.id WHERE b.id > 1
        UNION
        (SELECT c.id FROM reach r CROSS JOIN LATERAL (
           SELECT upper_id AS id FROM bdh_covers
           WHERE lattice_id = b.lattice_id AND lower_id = r.id AND intent_mark = 1 OFFSET 0
         ) c LIMIT l.covers)
      )
      SELECT id FROM (
        SELECT v.id, (SELECT extent_size FROM bdh_bicliques
                      WHERE lattice_id = b.lattice_id AND id = r.id) AS size
        FROM reach r CROSS JOIN LATERAL (
          SELECT id FROM bdh_vertices
          WHERE lattice_id = b.lattice_id AND introducer_id = r.id AND shore = 1 OFFSET 0
        ) v LIMIT l.attributes
      ) sized ORDER BY size
    ) AS ids OFFSET 0) intent
    CROSS JOIN LATERAL (
      SELECT object_id FROM bdh_incidences
      WHERE lattice_id = b.lattice_id AND attribute_id = intent.ids[1] LIMIT l.objects
    ) i
    WHERE NOT EXISTS (
      SELECT FROM unnest(intent.ids[2:]) other(id) WHERE (
        SELECT TRUE FROM bdh_incidences
        WHERE lattice_id = b.lattice_id AND attribute_id = other.id AND object_id = i.object_id
      ) IS NULL OFFSET 0
    )
    LIMIT l.objects
  )
  WHEN b.extent_size IS NULL THEN ARRAY(
    WITH RECURSIVE path(vertex_id) AS (
      SELECT b.extent_beta
      UNION ALL
      (SELECT a.parent_id FROM path p CROSS JOIN LATERAL (
         SELECT id, parent_id FROM bdh_arcs
         WHERE lattice_id = b.lattice_id AND vertex_id = p.vertex_id OFFSET 0
       ) a WHERE a.id <> b.extent_alpha LIMIT 1)
    )
    SELECT (SELECT v.name FROM bdh_vertices v
            WHERE v.lattice_id = b.lattice_id AND v.id = p.vertex_id)
    FROM path p WHERE p.vertex_id IS NOT NULL
  )
  ELSE ARRAY(
    WITH RECURSIVE reach(id) AS (
      SELECT b.id
      UNION
      (SELECT c.id FROM reach r CROSS JOIN LATERAL (
         SELECT lower_id AS id FROM bdh_covers
         WHERE lattice_id = b.lattice_id AND upper_id = r.id AND extent_mark = 1 OFFSET 0
       ) c LIMIT l.covers)
    )
    SELECT v.name FROM reach r CROSS JOIN LATERAL (
      SELECT name FROM bdh_vertices
      WHERE lattice_id = b.lattice_id AND introducer_id = r.id AND shore = 0 OFFSET 0
    ) v LIMIT l.objects
  )
END) member(name);

CREATE OR REPLACE VIEW bdh_object_attributes AS
SELECT l.name AS lattice, o.name AS object, member.name AS attribute
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 0
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL unnest(CASE WHEN l.min_support IS NOT NULL THEN ARRAY(
  SELECT (SELECT v.name FROM bdh_vertices v
          WHERE v.lattice_id = o.lattice_id AND v.id = i.attribute_id)
  FROM bdh_incidences i WHERE i.lattice_id = o.lattice_id AND i.object_id = o.id
  LIMIT l.attributes
) ELSE (
  SELECT CASE WHEN b.intent_size IS NULL THEN ARRAY(
    WITH RECURSIVE path(vertex_id) AS (
      SELECT b.intent_beta
      UNION ALL
      (SELECT a.parent_id FROM path p CROSS JOIN LATERAL (
         SELECT id, parent_id FROM bdh_arcs
         WHERE lattice_id = b.lattice_id AND vertex_id = p.vertex_id OFFSET 0
       ) a WHERE a.id <> b.intent_alpha LIMIT 1)
    )
    SELECT (SELECT v.name FROM bdh_vertices v
            WHERE v.lattice_id = b.lattice_id AND v.id = p.vertex_id)
    FROM path p WHERE p.vertex_id IS NOT NULL
  )
  ELSE ARRAY(
    WITH RECURSIVE reach(id) AS (
      SELECT b.id
      UNION
      (SELECT c.id FROM reach r CROSS JOIN LATERAL (
         SELECT upper_id AS id FROM bdh_covers
         WHERE lattice_id = b.lattice_id AND lower_id = r.id AND intent_mark = 1 OFFSET 0
       ) c LIMIT l.covers)
    )
    SELECT v.name FROM reach r CROSS JOIN LATERAL (
      SELECT name FROM bdh_vertices
      WHERE lattice_id = b.lattice_id AND introducer_id = r.id AND shore = 1 OFFSET 0
    ) v LIMIT l.attributes
  ) END
  FROM bdh_bicliques b WHERE b.lattice_id = o.lattice_id AND b.id = o.introducer_id
) END) member(name);

CREATE OR REPLACE VIEW bdh_attribute_objects AS
SELECT l.name AS lattice, o.name AS attribute, member.name AS object
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 1
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL unnest(CASE WHEN l.min_support IS NOT NULL THEN ARRAY(
  SELECT (SELECT v.name FROM bdh_vertices v
          WHERE v.lattice_id = o.lattice_id AND v.id = i.object_id)
  FROM bdh_incidences i WHERE i.lattice_id = o.lattice_id AND i.attribute_id = o.id
  LIMIT l.objects
) ELSE (
  SELECT CASE WHEN b.extent_size IS NULL THEN ARRAY(
    WITH RECURSIVE path(vertex_id) AS (
      SELECT b.extent_beta
      UNION ALL
      (SELECT a.parent_id FROM path p CROSS JOIN LATERAL (
         SELECT id, parent_id FROM bdh_arcs
         WHERE lattice_id = b.lattice_id AND vertex_id = p.vertex_id OFFSET 0
       ) a WHERE a.id <> b.extent_alpha LIMIT 1)
    )
    SELECT (SELECT v.name FROM bdh_vertices v
            WHERE v.lattice_id = b.lattice_id AND v.id = p.vertex_id)
    FROM path p WHERE p.vertex_id IS NOT NULL
  )
  ELSE ARRAY(
    WITH RECURSIVE reach(id) AS (
      SELECT b.id
      UNION
      (SELECT c.id FROM reach r CROSS JOIN LATERAL (
         SELECT lower_id AS id FROM bdh_covers
         WHERE lattice_id = b.lattice_id AND upper_id = r.id AND extent_mark = 1 OFFSET 0
       ) c LIMIT l.covers)
    )
    SELECT v.name FROM reach r CROSS JOIN LATERAL (
      SELECT name FROM bdh_vertices
      WHERE lattice_id = b.lattice_id AND introducer_id = r.id AND shore = 0 OFFSET 0
    ) v LIMIT l.objects
  ) END
  FROM bdh_bicliques b WHERE b.lattice_id = o.lattice_id AND b.id = o.introducer_id
) END) member(name);

-- An object whose introducer is too small is in each concept that has only attributes of its own.
CREATE OR REPLACE VIEW bdh_object_concepts AS
SELECT l.name AS lattice, o.name AS object, reached.id AS concept_id
FROM bdh_lattices l
JOIN bdh_vertices o ON o.lattice_id = l.id AND o.shore = 0
  AND (lattice_id > 0 OR (SELECT count(*) FROM generate_series(1, 200) n WHERE n > lattice_id) > 0)
CROSS JOIN LATERAL unnest(CASE WHEN o.introducer_id < 0 THEN ARRAY(
  WITH RECURSIVE reach(attribute_id, id) AS (
    (SELECT i.attribute_id, (SELECT v.introducer_id FROM bdh_vertices v
                             WHERE v.lattice_id = o.lattice_id AND v.id = i.attribute_id)
     FROM bdh_incidences i WHERE i.lattice_id = o.lattice_id AND i.object_id = o.id
     LIMIT l.attributes)
    UNION
    (SELECT r.attribute_id, c.lower_id FROM reach r CROSS JOIN LATERAL (
       SELECT lower_id FROM bdh_covers
       WHERE lattice_id = o.lattice_id AND upper_id = r.id LIMIT l.covers
     ) c LIMIT nullif(l.id, l.id))
  )
  SELECT id FROM (SELECT id, count(*) AS shared FROM reach GROUP BY id LIMIT l.next_biclique_id) r
  WHERE shared = (SELECT b.intent_size FROM bdh_bicliques b
                  WHERE b.lattice_id = o.lattice_id AND b.id = r.id)
  UNION ALL
  SELECT l.top_id WHERE l.top_id = 1
) ELSE ARRAY(
  WITH RECURSIVE reach(id) AS (
    SELECT o.introducer_id
    UNION
    SELECT unnest(ARRAY(SELECT c.upper_id FROM bdh_covers c
                        WHERE c.lattice_id = o.lattice_id AND c.lower_id = r.id))
    FROM reach r
  )
  SELECT id FROM reach WHERE id > 1 OR id = l.top_id
) END) reached(id);

-- As in 0002, but an iceberg stores its sizes too.
CREATE OR REPLACE VIEW bdh_concept_sizes AS
SELECT l.name AS lattice, b.id AS concept_id,
       coalesce(b.extent_size, b.id * l.objects) AS extent_size,
       coalesce(b.intent_size, (1 - b.id) * l.attributes) AS intent_size
FROM bdh_lattices l
JOIN bdh_bicliques b ON b.lattice_id = l.id
WHERE l.encoding <> 'bdh' AND (b.id > 1 OR b.id IN (l.top_id, l.bottom_id))
UNION ALL
SELECT l.name AS lattice, totals.id AS concept_id,
       coalesce(totals.extent_size, totals.id * l.objects) AS extent_size,
       coalesce(totals.intent_size, (1 - totals.id) * l.attributes) AS intent_size
FROM bdh_lattices l
CROSS JOIN LATERAL (
  WITH RECURSIVE depths(vertex_id, arc_id, depth) AS (
    -- Citus loses the names after a CTE's own, so each first SELECT gives them again.
    SELECT vertex_id, id AS arc_id, 1 AS depth
    FROM bdh_arcs WHERE lattice_id = l.id AND parent_id IS NULL
    UNION ALL
    SELECT a.vertex_id, a.id, d.depth + 1
    FROM depths d CROSS JOIN LATERAL (
      SELECT vertex_id, id FROM bdh_arcs
      WHERE lattice_id = l.id AND parent_id = d.vertex_id OFFSET 0
    ) a
  ), ends(arc, amount, id, side) AS (
    SELECT e.arc, e.amount, CAST(NULL AS bigint) AS id, CAST(NULL AS integer) AS side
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
