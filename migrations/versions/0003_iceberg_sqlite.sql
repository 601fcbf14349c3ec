-- The views that an iceberg changes, on SQLite. 0002_views_sqlite.sql says why a walk takes
-- this shape.
--
-- An iceberg has a min_support, and lists its incidences in bdh_incidences. Its intents are marked
-- as in the general encoding, but no cover has an extent mark. Where bottom is too small to be
-- stored, bottom_id is -1. Where a vertex's introducer is, introducer_id is -2, except that an
-- attribute of no object keeps the 0 of bottom.

DROP VIEW bdh_concept_covers;
CREATE VIEW bdh_concept_covers AS
SELECT l.name AS lattice, c.lower_id, c.upper_id
FROM bdh_lattices l
JOIN bdh_covers c ON c.lattice_id = +l.id
WHERE CASE
        WHEN c.lower_id = 0 AND c.upper_id = 1
          THEN l.bicliques = 0 AND l.top_id = 1 AND l.bottom_id = 0
        WHEN c.lower_id = 0 THEN l.bottom_id = 0
        WHEN c.upper_id = 1 THEN l.top_id = 1
        ELSE TRUE
      END;

-- A vertex whose introducer is not stored has no row. With NULL for it, no index could serve a key.
DROP VIEW bdh_introducers;
CREATE VIEW bdh_introducers AS
SELECT l.name AS lattice, CASE v.shore WHEN 0 THEN 'object' ELSE 'attribute' END AS shore,
       v.name, v.introducer_id AS concept_id
FROM bdh_lattices l
JOIN bdh_vertices v ON v.lattice_id = +l.id
WHERE CASE WHEN v.introducer_id > 0 THEN TRUE ELSE v.introducer_id = l.bottom_id END;

-- In an iceberg, an extent is those objects of the intent's rarest attribute that have the rest too.
DROP VIEW bdh_extents;
CREATE VIEW bdh_extents AS
SELECT l.name AS lattice, b.id AS concept_id, CAST((
  SELECT v.name FROM bdh_vertices v INDEXED BY sqlite_autoindex_bdh_vertices_1
  WHERE v.lattice_id = l.id AND v.id = member.value
) AS TEXT) AS object
FROM bdh_lattices l
JOIN bdh_bicliques b ON b.lattice_id = +l.id
JOIN json_each('[' || CASE
  WHEN b.id = 1 AND b.id = l.top_id THEN (
    SELECT group_concat(v.id) FROM bdh_vertices v
    WHERE v.lattice_id = b.lattice_id AND v.shore = 0
  )
  WHEN l.min_support IS NOT NULL THEN (
    WITH RECURSIVE reach(lattice_id, id) AS (
      SELECT b.lattice_id, b.id WHERE b.id > 1
      UNION
      SELECT r.lattice_id, c.upper_id
      FROM reach r
      CROSS JOIN bdh_covers c INDEXED BY bdh_covers_intent
        ON c.lattice_id = r.lattice_id AND c.lower_id = r.id AND c.intent_mark = 1 + 0 * r.id
    ), intent(lattice_id, id, rarest) AS (
      SELECT r.lattice_id, v.id, first_value(v.id) OVER (ORDER BY u.extent_size, v.id)
      FROM reach r
      CROSS JOIN bdh_vertices v INDEXED BY bdh_vertices_introducer
        ON v.lattice_id = r.lattice_id AND v.introducer_id = r.id AND v.shore = 1 + 0 * r.id
      CROSS JOIN bdh_bicliques u INDEXED BY sqlite_autoindex_bdh_bicliques_1
        ON u.lattice_id = r.lattice_id AND u.id = r.id
    )
    SELECT group_concat(object_id) FROM (
      SELECT i.object_id
      FROM intent a
      CROSS JOIN bdh_incidences i INDEXED BY bdh_incidences_attribute
        ON i.lattice_id = a.lattice_id AND i.attribute_id = a.rarest
      WHERE a.id = a.rarest OR EXISTS (
        SELECT 1 FROM bdh_incidences j INDEXED BY bdh_incidences_attribute
        WHERE j.lattice_id = a.lattice_id AND j.attribute_id = a.id AND j.object_id = i.object_id
      )
      GROUP BY i.object_id HAVING count(*) = b.intent_size
    )
  )
  WHEN b.extent_size IS NULL THEN (
    WITH RECURSIVE path(lattice_id, alpha, vertex_id) AS (
      SELECT b.lattice_id, b.extent_alpha, b.extent_beta
      UNION ALL
      SELECT p.lattice_id, p.alpha, CASE WHEN a.id <> p.alpha THEN a.parent_id END
      FROM path p
      CROSS JOIN bdh_arcs a INDEXED BY sqlite_autoindex_bdh_arcs_1
        ON a.lattice_id = p.lattice_id AND a.vertex_id = p.vertex_id
    )
    SELECT group_concat(vertex_id) FROM path
  )
  ELSE (
    WITH RECURSIVE reach(lattice_id, id) AS (
      SELECT b.lattice_id, b.id
      UNION
      SELECT r.lattice_id, c.lower_id
      FROM reach r
      CROSS JOIN bdh_covers c INDEXED BY bdh_covers_extent
        ON c.lattice_id = r.lattice_id AND c.upper_id = r.id AND c.extent_mark = 1 + 0 * r.id
    )
    SELECT group_concat(v.id)
    FROM reach r
    CROSS JOIN bdh_vertices v INDEXED BY bdh_vertices_introducer
      ON v.lattice_id = r.lattice_id AND v.introducer_id = r.id AND v.shore = 0 + 0 * r.id
  )
END || ']') member;

DROP VIEW bdh_object_attributes;
CREATE VIEW bdh_object_attributes AS
SELECT l.name AS lattice, o.name AS object, CAST((
  SELECT v.name FROM bdh_vertices v INDEXED BY sqlite_autoindex_bdh_vertices_1
  WHERE v.lattice_id = l.id AND v.id = member.value
) AS TEXT) AS attribute
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 0 + 0 * l.id
JOIN json_each('[' || CASE WHEN l.min_support IS NOT NULL THEN (
  SELECT group_concat(attribute_id) FROM bdh_incidences INDEXED BY sqlite_autoindex_bdh_incidences_1
  WHERE lattice_id = o.lattice_id AND object_id = o.id
) ELSE (
  SELECT CASE WHEN b.intent_size IS NULL THEN (
    WITH RECURSIVE path(lattice_id, alpha, vertex_id) AS (
      SELECT b.lattice_id, b.intent_alpha, b.intent_beta
      UNION ALL
      SELECT p.lattice_id, p.alpha, CASE WHEN a.id <> p.alpha THEN a.parent_id END
      FROM path p
      CROSS JOIN bdh_arcs a INDEXED BY sqlite_autoindex_bdh_arcs_1
        ON a.lattice_id = p.lattice_id AND a.vertex_id = p.vertex_id
    )
    SELECT group_concat(vertex_id) FROM path
  )
  ELSE (
    WITH RECURSIVE reach(lattice_id, id) AS (
      SELECT b.lattice_id, b.id
      UNION
      SELECT r.lattice_id, c.upper_id
      FROM reach r
      CROSS JOIN bdh_covers c INDEXED BY bdh_covers_intent
        ON c.lattice_id = r.lattice_id AND c.lower_id = r.id AND c.intent_mark = 1 + 0 * r.id
    )
    SELECT group_concat(v.id)
    FROM reach r
    CROSS JOIN bdh_vertices v INDEXED BY bdh_vertices_introducer
      ON v.lattice_id = r.lattice_id AND v.introducer_id = r.id AND v.shore = 1 + 0 * r.id
  ) END
  FROM bdh_bicliques b WHERE b.lattice_id = o.lattice_id AND b.id = o.introducer_id
) END || ']') member;

DROP VIEW bdh_attribute_objects;
CREATE VIEW bdh_attribute_objects AS
SELECT l.name AS lattice, o.name AS attribute, CAST((
  SELECT v.name FROM bdh_vertices v INDEXED BY sqlite_autoindex_bdh_vertices_1
  WHERE v.lattice_id = l.id AND v.id = member.value
) AS TEXT) AS object
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 1 + 0 * l.id
JOIN json_each('[' || CASE WHEN l.min_support IS NOT NULL THEN (
  SELECT group_concat(object_id) FROM bdh_incidences INDEXED BY bdh_incidences_attribute
  WHERE lattice_id = o.lattice_id AND attribute_id = o.id
) ELSE (
  SELECT CASE WHEN b.extent_size IS NULL THEN (
    WITH RECURSIVE path(lattice_id, alpha, vertex_id) AS (
      SELECT b.lattice_id, b.extent_alpha, b.extent_beta
      UNION ALL
      SELECT p.lattice_id, p.alpha, CASE WHEN a.id <> p.alpha THEN a.parent_id END
      FROM path p
      CROSS JOIN bdh_arcs a INDEXED BY sqlite_autoindex_bdh_arcs_1
        ON a.lattice_id = p.lattice_id AND a.vertex_id = p.vertex_id
    )
    SELECT group_concat(vertex_id) FROM path
  )
  ELSE (
    WITH RECURSIVE reach(lattice_id, id) AS (
      SELECT b.lattice_id, b.id
      UNION
      SELECT r.lattice_id, c.lower_id
      FROM reach r
      CROSS JOIN bdh_covers c INDEXED BY bdh_covers_extent
        ON c.lattice_id = r.lattice_id AND c.upper_id = r.id AND c.extent_mark = 1 + 0 * r.id
    )
    SELECT group_concat(v.id)
    FROM reach r
    CROSS JOIN bdh_vertices v INDEXED BY bdh_vertices_introducer
      ON v.lattice_id = r.lattice_id AND v.introducer_id = r.id AND v.shore = 0 + 0 * r.id
  ) END
  FROM bdh_bicliques b WHERE b.lattice_id = o.lattice_id AND b.id = o.introducer_id
) END || ']') member;

-- An object whose introducer is too small is in each concept that has only attributes of its own.
DROP VIEW bdh_object_concepts;
CREATE VIEW bdh_object_concepts AS
SELECT l.name AS lattice, o.name AS object, CAST(reached.value AS INTEGER) AS concept_id
FROM bdh_lattices l
JOIN bdh_vertices o INDEXED BY bdh_vertices_name
  ON o.lattice_id = +l.id AND o.shore = 0 + 0 * l.id
JOIN json_each('[' || CASE WHEN o.introducer_id < 0 THEN (
  WITH RECURSIVE reach(lattice_id, attribute_id, id) AS (
    SELECT v.lattice_id, v.id, v.introducer_id
    FROM bdh_incidences i INDEXED BY sqlite_autoindex_bdh_incidences_1
    CROSS JOIN bdh_vertices v INDEXED BY sqlite_autoindex_bdh_vertices_1
      ON v.lattice_id = i.lattice_id AND v.id = i.attribute_id
    WHERE i.lattice_id = o.lattice_id AND i.object_id = o.id
    UNION
    SELECT r.lattice_id, r.attribute_id, c.lower_id
    FROM reach r
    CROSS JOIN bdh_covers c INDEXED BY bdh_covers_upper
      ON c.lattice_id = r.lattice_id AND c.upper_id = r.id
  )
  SELECT group_concat(id) FROM (
    SELECT r.id FROM reach r GROUP BY r.id HAVING count(*) = (
      SELECT b.intent_size FROM bdh_bicliques b INDEXED BY sqlite_autoindex_bdh_bicliques_1
      WHERE b.lattice_id = o.lattice_id AND b.id = r.id
    )
    UNION ALL
    SELECT 1 WHERE l.top_id = 1
  )
) ELSE (
  WITH RECURSIVE reach(lattice_id, id) AS (
    SELECT o.lattice_id, o.introducer_id
    UNION
    SELECT r.lattice_id, c.upper_id
    FROM reach r
    CROSS JOIN bdh_covers c INDEXED BY sqlite_autoindex_bdh_covers_1
      ON c.lattice_id = r.lattice_id AND c.lower_id = r.id
  )
  SELECT group_concat(id) FROM reach WHERE id > 1 OR id = l.top_id
) END || ']') reached;

-- As in 0002, but an iceberg stores its sizes too.
DROP VIEW bdh_concept_sizes;
CREATE VIEW bdh_concept_sizes AS
SELECT l.name AS lattice, CAST(b.id AS INTEGER) AS concept_id,
       CAST(coalesce(b.extent_size, b.id * l.objects) AS INTEGER) AS extent_size,
       CAST(coalesce(b.intent_size, (1 - b.id) * l.attributes) AS INTEGER) AS intent_size
FROM bdh_lattices l
JOIN bdh_bicliques b ON b.lattice_id = +l.id
WHERE l.encoding <> 'bdh' AND (b.id > 1 OR b.id IN (l.top_id, l.bottom_id))
UNION ALL
SELECT DISTINCT l.name, CAST(sizes.key AS INTEGER),
       CAST(sizes.value >> 32 AS INTEGER), CAST(sizes.value & 0xFFFFFFFF AS INTEGER)
FROM bdh_lattices l
CROSS JOIN json_each('{' || (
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
  SELECT group_concat('"' || id || '":' || (
    (coalesce(extent_size, id * l.objects) << 32) + coalesce(intent_size, (1 - id) * l.attributes)
  ))
  FROM totals
) || '}') sizes
WHERE l.encoding = 'bdh';
