-- Sheets are the truth: no value in `revisions`, `programme_sheets` or `files` is ever changed, only where it stands.
-- The other tables are derived from them, and are rewritten when a sheet, a link or soilbook changes.

CREATE TABLE files (
    sha256 TEXT PRIMARY KEY,
    size INTEGER NOT NULL
) WITHOUT ROWID;

-- A file's content in order of `chunk`, each piece compressed with zlib. SQLite's blobs stop at 1 GB.
CREATE TABLE file_chunks (
    sha256 TEXT NOT NULL REFERENCES files,
    chunk INTEGER NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (sha256, chunk)
);

CREATE TABLE programmes (
    programme TEXT PRIMARY KEY,
    title TEXT,
    client TEXT,
    client_contact TEXT,
    site TEXT,
    material TEXT,
    laboratory TEXT,
    language TEXT,
    source TEXT,
    remarks TEXT
) WITHOUT ROWID;

-- A programme fed from several folders has a sheet from each. The latest of each path counts.
CREATE TABLE programme_sheets (
    programme TEXT NOT NULL REFERENCES programmes,
    revision INTEGER NOT NULL,
    path TEXT NOT NULL,
    sheet TEXT NOT NULL,
    digest TEXT NOT NULL,
    original TEXT REFERENCES files,
    stored_at TEXT NOT NULL,
    stored_by TEXT NOT NULL,
    PRIMARY KEY (programme, revision)
);

-- The recipe and templates that lie in a programme's folder.
CREATE TABLE programme_files (
    programme TEXT NOT NULL REFERENCES programmes,
    name TEXT NOT NULL,
    sha256 TEXT NOT NULL REFERENCES files,
    PRIMARY KEY (programme, name)
) WITHOUT ROWID;

CREATE TABLE samples (
    programme TEXT NOT NULL REFERENCES programmes,
    sample TEXT NOT NULL,
    location TEXT,
    depth_top REAL,
    depth_base REAL,
    sample_type TEXT,
    client_reference TEXT,
    description TEXT,
    condition TEXT,
    sampled TEXT,
    sampled_by TEXT,
    received TEXT,
    PRIMARY KEY (programme, sample)
) WITHOUT ROWID;

CREATE TABLE tests (
    programme TEXT NOT NULL REFERENCES programmes,
    test TEXT NOT NULL,
    method TEXT NOT NULL,
    sample TEXT,
    specimen TEXT NOT NULL,  -- the test's own id where its sheet names none
    date TEXT,
    standard TEXT,
    excluded TEXT,
    replaces TEXT,
    revision INTEGER NOT NULL,
    path TEXT NOT NULL,  -- the file that it last came from
    withdrawn_at TEXT,
    error TEXT,
    analysed_by TEXT,  -- the soilbook that computed its results; empty until they are computed
    PRIMARY KEY (programme, test)
) WITHOUT ROWID;
CREATE INDEX tests_by_method ON tests (method);
CREATE INDEX tests_by_path ON tests (path);
CREATE INDEX tests_by_analyser ON tests (analysed_by);
CREATE INDEX tests_by_replaced ON tests (programme, replaces) WHERE replaces IS NOT NULL;

-- `change` is new, changed, withdrawn or restored. `sheet` is JSON: each value with its cell.
CREATE TABLE revisions (
    programme TEXT NOT NULL,
    test TEXT NOT NULL,
    revision INTEGER NOT NULL,
    change TEXT NOT NULL,
    sheet TEXT NOT NULL,
    digest TEXT NOT NULL,
    original TEXT REFERENCES files,
    stored_at TEXT NOT NULL,
    stored_by TEXT NOT NULL,
    PRIMARY KEY (programme, test, revision),
    FOREIGN KEY (programme, test) REFERENCES tests
);

-- What a test's sheet names, whether or not that test exists yet.
CREATE TABLE links (
    programme TEXT NOT NULL,
    test TEXT NOT NULL,
    source_programme TEXT NOT NULL,
    source_test TEXT NOT NULL,
    PRIMARY KEY (programme, test, source_programme, source_test),
    FOREIGN KEY (programme, test) REFERENCES tests
) WITHOUT ROWID;
CREATE INDEX links_by_source ON links (source_programme, source_test);

-- A programme's own tags have an empty sample and test; a sample's, an empty test.
CREATE TABLE tags (
    programme TEXT NOT NULL REFERENCES programmes,
    sample TEXT NOT NULL,
    test TEXT NOT NULL,
    name TEXT NOT NULL,
    value,
    PRIMARY KEY (programme, test, sample, name)
) WITHOUT ROWID;

-- Whole-test values. `value` is a number or a text; a range or a bound also has `low` and `high`.
CREATE TABLE results (
    programme TEXT NOT NULL,
    test TEXT NOT NULL,
    position INTEGER NOT NULL,
    quantity TEXT NOT NULL,
    value,
    low REAL,
    high REAL,
    unit TEXT NOT NULL,
    origin TEXT NOT NULL,
    computed,  -- beside a pick
    PRIMARY KEY (programme, test, quantity),
    FOREIGN KEY (programme, test) REFERENCES tests
) WITHOUT ROWID;
CREATE INDEX results_by_quantity ON results (quantity, value);

-- `cells` is JSON: [row, quantity, value, unit, origin] for each. The view `table_results` spreads it out.
CREATE TABLE result_tables (
    programme TEXT NOT NULL,
    test TEXT NOT NULL,
    position INTEGER NOT NULL,
    name TEXT NOT NULL,
    cells TEXT NOT NULL,
    PRIMARY KEY (programme, test, position),
    FOREIGN KEY (programme, test) REFERENCES tests
);

-- `level` is error, warning or note. `notice` is JSON, from which `message` can be put in another language.
CREATE TABLE notices (
    programme TEXT NOT NULL,
    test TEXT NOT NULL,
    position INTEGER NOT NULL,
    level TEXT NOT NULL,
    place TEXT NOT NULL,
    message TEXT NOT NULL,
    notice TEXT NOT NULL,
    PRIMARY KEY (programme, test, position),
    FOREIGN KEY (programme, test) REFERENCES tests
) WITHOUT ROWID;

-- Tests that are not withdrawn, each with the retest that replaces it, if any.
-- Left to itself, SQLite would look for the retest among all the tests of the programme.
CREATE VIEW current_tests AS
SELECT programme, test, method, sample, specimen, date, standard, excluded, revision, error,
    (SELECT max(retest.test) FROM tests AS retest INDEXED BY tests_by_replaced
     WHERE retest.programme = tests.programme AND retest.replaces = tests.test
        AND retest.test != tests.test AND retest.withdrawn_at IS NULL) AS replaced_by
FROM tests
WHERE withdrawn_at IS NULL;

CREATE VIEW specimens AS
SELECT programme, sample, specimen, count(*) AS tests
FROM tests
WHERE withdrawn_at IS NULL
GROUP BY programme, sample, specimen;

CREATE VIEW table_results AS
SELECT programme, test, name AS "table",
    json_extract(cell.value, '$[0]') AS "row",
    json_extract(cell.value, '$[1]') AS quantity,
    json_extract(cell.value, '$[2]') AS value,
    json_extract(cell.value, '$[3]') AS unit,
    json_extract(cell.value, '$[4]') AS origin
FROM result_tables, json_each(result_tables.cells) AS cell;
