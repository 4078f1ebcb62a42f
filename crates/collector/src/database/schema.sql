-- One row. Period 0 starts on Monday, 5 January 1970, at midnight UTC.
CREATE TABLE settings (period_seconds INTEGER NOT NULL CHECK (period_seconds > 0)) STRICT;

CREATE TABLE games (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE) STRICT;

-- Every upload that was counted, so that none is counted again.
CREATE TABLE uploads (
    game INTEGER NOT NULL REFERENCES games,
    id TEXT NOT NULL,
    digest TEXT NOT NULL,
    PRIMARY KEY (game, id)
) STRICT, WITHOUT ROWID;

CREATE TABLE periods (
    game INTEGER NOT NULL REFERENCES games,
    period INTEGER NOT NULL,
    frames INTEGER NOT NULL,
    draw_calls INTEGER NOT NULL,
    PRIMARY KEY (game, period)
) STRICT, WITHOUT ROWID;

-- The format and the mips are the latest that were recorded, at the Unix time `described`.
CREATE TABLE textures (
    id INTEGER PRIMARY KEY,
    game INTEGER NOT NULL REFERENCES games,
    name TEXT NOT NULL,
    format TEXT,
    mips INTEGER,
    described INTEGER,
    UNIQUE (game, name)
) STRICT;

CREATE TABLE pairs (
    game INTEGER NOT NULL REFERENCES games,
    period INTEGER NOT NULL,
    a INTEGER NOT NULL REFERENCES textures,
    b INTEGER NOT NULL REFERENCES textures CHECK (a < b),
    count INTEGER NOT NULL,
    PRIMARY KEY (game, period, a, b)
) STRICT, WITHOUT ROWID;
