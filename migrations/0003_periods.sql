-- From this version on, a stored reading may have a fifth field, the start of its period, and a
-- monitor's settings may hold offsets and exclusions. No table changes. The version keeps out an
-- older release, which would fail on the first and silently ignore the second.

SELECT 1;
