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
