-- Rows are replaced by deleting and inserting under the store's file lock, so no table needs an index.
-- Key columns are text, and empty (never NULL) where they do not apply.

-- `revision` rises with every change to the data that pages show.
CREATE TABLE store_info (format_version INTEGER NOT NULL, revision BIGINT NOT NULL);
INSERT INTO store_info VALUES (0, 0);

-- `study` names the folder that a row last came from. A row that its folder no longer lists is kept,
-- with `listed` false, and takes no part in any result. `cells` is a JSON object of the row's other columns.
CREATE TABLE participants (
    participant TEXT NOT NULL, study TEXT NOT NULL, listed BOOLEAN NOT NULL, cells TEXT NOT NULL
);
CREATE TABLE visits (
    participant TEXT NOT NULL, visit TEXT NOT NULL, study TEXT NOT NULL, listed BOOLEAN NOT NULL, cells TEXT NOT NULL,
    position INTEGER NOT NULL
);

-- What one study table (recordings, measures, koos or curves) holds for one trial.
CREATE TABLE inputs (
    input_id BIGINT NOT NULL, study_table TEXT NOT NULL,
    participant TEXT NOT NULL, visit TEXT NOT NULL, task TEXT NOT NULL, condition TEXT NOT NULL,
    side TEXT NOT NULL, trial TEXT NOT NULL,
    study TEXT NOT NULL, listed BOOLEAN NOT NULL, fingerprint TEXT NOT NULL, position INTEGER NOT NULL,
    sensors TEXT NOT NULL
);
CREATE TABLE recordings (input_id BIGINT NOT NULL, sensor TEXT NOT NULL, file TEXT NOT NULL, payload BLOB NOT NULL);

-- What one source (an analysis, a model or the table itself) made of an input. `body` is the mass and height used.
CREATE TABLE runs (
    run_id BIGINT NOT NULL, input_id BIGINT NOT NULL, source TEXT NOT NULL, method TEXT NOT NULL,
    version INTEGER NOT NULL, settings TEXT NOT NULL, body TEXT NOT NULL, origin TEXT NOT NULL, headline TEXT NOT NULL
);
CREATE TABLE metric_values (run_id BIGINT NOT NULL, side TEXT NOT NULL, metric TEXT NOT NULL, value DOUBLE NOT NULL);
-- `points` holds 101 little-endian doubles.
CREATE TABLE curves (run_id BIGINT NOT NULL, side TEXT NOT NULL, variable TEXT NOT NULL, points BLOB NOT NULL);
CREATE TABLE cycles (
    run_id BIGINT NOT NULL, side TEXT NOT NULL,
    start_s DOUBLE, take_off_s DOUBLE, landing_s DOUBLE, end_s DOUBLE, distance_m DOUBLE
);
CREATE TABLE flags (run_id BIGINT NOT NULL, position INTEGER NOT NULL, code TEXT NOT NULL, message TEXT NOT NULL);

-- `definition` is a JSON object: label, unit, which direction is better, and so on.
CREATE TABLE metrics (metric TEXT NOT NULL, position INTEGER NOT NULL, definition TEXT NOT NULL);

-- Kept apart from inputs, so that an exclusion outlives a new import of its trial.
CREATE TABLE exclusions (
    participant TEXT NOT NULL, visit TEXT NOT NULL, task TEXT NOT NULL, condition TEXT NOT NULL,
    side TEXT NOT NULL, trial TEXT NOT NULL, reason TEXT NOT NULL
);

-- Choices that later imports follow, as JSON by name.
CREATE TABLE preferences (name TEXT NOT NULL, value TEXT NOT NULL);
