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

-- `role` is viewer or editor. `expires` is the last day on which the account works.
CREATE TABLE accounts (
    name TEXT NOT NULL, password_hash TEXT NOT NULL, role TEXT NOT NULL, expires DATE, one_time BOOLEAN NOT NULL
);

-- Who did what, and when in UTC.
CREATE TABLE activity (happened TIMESTAMP NOT NULL, who TEXT NOT NULL, action TEXT NOT NULL, detail TEXT NOT NULL);

-- Salted hashes of the ids of people who were erased, so that no import brings them back.
CREATE TABLE withdrawals (digest TEXT NOT NULL);

CREATE TABLE decks (deck_id TEXT NOT NULL, name TEXT NOT NULL);

-- A pin holds a question and no results. `address` is its page and URL parameters, `blocks` a JSON list of the parts
-- to show, and `participant` the person it is about, if it is about one. `digest` and `n` describe its data when it
-- was pinned or last looked over: at `seen` (UTC), in the store's `revision`.
CREATE TABLE pins (
    pin_id TEXT NOT NULL, deck_id TEXT NOT NULL, position INTEGER NOT NULL,
    title TEXT NOT NULL, note TEXT NOT NULL, address TEXT NOT NULL, blocks TEXT NOT NULL, participant TEXT NOT NULL,
    digest TEXT NOT NULL, n TEXT NOT NULL, revision BIGINT NOT NULL, seen TIMESTAMP NOT NULL
);

-- The secret behind the codes that stand in for hidden participant ids.
CREATE TABLE pseudonym_key (secret TEXT NOT NULL);
INSERT INTO pseudonym_key SELECT uuid()::TEXT;

-- A trained model. `card` is JSON and `weights` safetensors; neither names anybody. `data` is a digest of what it was
-- trained on, and is empty for a model from another store. The model with the highest `position` is the newest.
CREATE TABLE models (
    model TEXT NOT NULL, position INTEGER NOT NULL, card TEXT NOT NULL, data TEXT NOT NULL, weights BLOB NOT NULL
);

-- Who a model was trained on. `weights` are those of the fit that left this person out, and `result` (JSON) is how
-- that fit did on them.
CREATE TABLE model_people (
    model TEXT NOT NULL, participant TEXT NOT NULL, result TEXT NOT NULL, weights BLOB NOT NULL
);
