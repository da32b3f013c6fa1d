-- What a running job is doing, in words.
ALTER TABLE jobs ADD COLUMN stage TEXT;
