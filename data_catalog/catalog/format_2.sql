-- From format 1 to format 2. No row changes: what format 1 did not keep is unknown.

ALTER TABLE picks ADD COLUMN backazimuth_deg REAL;
ALTER TABLE picks ADD COLUMN backazimuth_sigma_deg REAL;
ALTER TABLE picks ADD COLUMN slowness_s_deg REAL;
ALTER TABLE picks ADD COLUMN slowness_sigma_s_deg REAL;
ALTER TABLE picks ADD COLUMN weight REAL;

-- The agency has rejected this, or put another in its place.
ALTER TABLE picks ADD COLUMN rejected INTEGER NOT NULL DEFAULT 0;
ALTER TABLE origins ADD COLUMN rejected INTEGER NOT NULL DEFAULT 0;

-- The catalog's format when the file was read. A later one may find more in the same file.
ALTER TABLE sources ADD COLUMN catalog_format INTEGER NOT NULL DEFAULT 1;
