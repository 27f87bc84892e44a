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
