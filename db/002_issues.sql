-- Issued client reports. These tables are only ever added to.

-- A report number belongs to one programme. `held` is JSON: the values, for the next revision to compare with.
CREATE TABLE issues (
    number TEXT NOT NULL COLLATE NOCASE,
    revision INTEGER NOT NULL,
    programme TEXT NOT NULL REFERENCES programmes,
    issued TEXT NOT NULL,  -- the date that it bears
    authorised_by TEXT NOT NULL,
    reason TEXT NOT NULL,
    whole INTEGER NOT NULL,  -- 1 if it is of the whole programme, 0 if of a selection
    language TEXT NOT NULL,
    paper TEXT NOT NULL,
    held TEXT NOT NULL,
    stored_at TEXT NOT NULL,
    stored_by TEXT NOT NULL,
    PRIMARY KEY (number, revision)
);

CREATE TABLE issue_files (
    number TEXT NOT NULL COLLATE NOCASE,
    revision INTEGER NOT NULL,
    name TEXT NOT NULL,
    sha256 TEXT NOT NULL REFERENCES files,
    PRIMARY KEY (number, revision, name),
    FOREIGN KEY (number, revision) REFERENCES issues
);

-- The revision of each test that it rests on. `reported` is 0 for a test that the reported ones only link to.
CREATE TABLE issue_tests (
    number TEXT NOT NULL COLLATE NOCASE,
    revision INTEGER NOT NULL,
    programme TEXT NOT NULL,
    test TEXT NOT NULL,
    test_revision INTEGER NOT NULL,
    reported INTEGER NOT NULL,
    PRIMARY KEY (number, revision, programme, test),
    FOREIGN KEY (number, revision) REFERENCES issues,
    FOREIGN KEY (programme, test, test_revision) REFERENCES revisions (programme, test, revision)
) WITHOUT ROWID;
