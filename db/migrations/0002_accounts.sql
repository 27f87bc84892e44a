-- `role` is viewer or editor. `expires` is the last day on which the account works.
CREATE TABLE accounts (
    name TEXT NOT NULL, password_hash TEXT NOT NULL, role TEXT NOT NULL, expires DATE, one_time BOOLEAN NOT NULL
);

-- Who did what, and when in UTC.
CREATE TABLE activity (happened TIMESTAMP NOT NULL, who TEXT NOT NULL, action TEXT NOT NULL, detail TEXT NOT NULL);

-- Salted hashes of the ids of people who were erased, so that no import brings them back.
CREATE TABLE withdrawals (digest TEXT NOT NULL);
