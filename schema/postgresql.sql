-- Generated from petriplan/store/tables.py by `make schema`.

CREATE TABLE jobs (
    id TEXT NOT NULL,
    state TEXT NOT NULL,
    outcome TEXT NOT NULL,
    CONSTRAINT jobs_key PRIMARY KEY (id)
);

CREATE TABLE nets (
    name TEXT NOT NULL,
    unit TEXT DEFAULT 'h' NOT NULL,
    objective TEXT DEFAULT 'makespan' NOT NULL,
    starts_at TEXT,
    time_zone TEXT,
    now_at TEXT,
    CONSTRAINT nets_key PRIMARY KEY (name),
    CONSTRAINT nets_unit_is_known CHECK (unit IN ('s', 'min', 'h', 'd'))
);

CREATE TABLE scenarios (
    id SERIAL NOT NULL,
    name TEXT NOT NULL,
    version INTEGER NOT NULL,
    frozen_for TEXT,
    CONSTRAINT scenarios_key PRIMARY KEY (id)
);

CREATE TABLE snapshots (
    digest TEXT NOT NULL,
    petri TEXT NOT NULL,
    CONSTRAINT snapshots_key PRIMARY KEY (digest)
);

CREATE TABLE sources (
    digest TEXT NOT NULL,
    reading TEXT NOT NULL,
    archive BYTEA NOT NULL,
    CONSTRAINT sources_key PRIMARY KEY (digest)
);

CREATE TABLE changeovers (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    resource TEXT NOT NULL,
    from_family TEXT,
    to_family TEXT,
    duration TEXT NOT NULL,
    uses TEXT,
    cost TEXT,
    joined BOOLEAN,
    CONSTRAINT changeovers_key PRIMARY KEY (id),
    CONSTRAINT changeovers_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE data_versions (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    created TIMESTAMP WITH TIME ZONE,
    snapshot TEXT NOT NULL,
    source TEXT,
    details TEXT NOT NULL,
    is_current BOOLEAN NOT NULL,
    CONSTRAINT data_versions_key PRIMARY KEY (id),
    CONSTRAINT data_versions_in_snapshots FOREIGN KEY(snapshot) REFERENCES snapshots (digest),
    CONSTRAINT data_versions_in_sources FOREIGN KEY(source) REFERENCES sources (digest)
);

CREATE TABLE downtimes (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    resource TEXT NOT NULL,
    begins_at TEXT NOT NULL,
    ends_at TEXT NOT NULL,
    tokens INTEGER,
    CONSTRAINT downtimes_key PRIMARY KEY (id),
    CONSTRAINT downtimes_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE failures (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    resource TEXT NOT NULL,
    fails_after TEXT NOT NULL,
    repair TEXT NOT NULL,
    CONSTRAINT failures_key PRIMARY KEY (id),
    CONSTRAINT failures_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE holidays (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    day TEXT NOT NULL,
    resource TEXT,
    CONSTRAINT holidays_key PRIMARY KEY (id),
    CONSTRAINT holidays_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE in_order (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    resources TEXT NOT NULL,
    CONSTRAINT in_order_key PRIMARY KEY (id),
    CONSTRAINT in_order_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE lags (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    from_point TEXT NOT NULL,
    from_transition TEXT NOT NULL,
    to_point TEXT NOT NULL,
    to_transition TEXT NOT NULL,
    min_time TEXT,
    max_time TEXT,
    CONSTRAINT lags_key PRIMARY KEY (id),
    CONSTRAINT lags_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE net_sources (
    net TEXT NOT NULL,
    source TEXT NOT NULL,
    CONSTRAINT net_sources_key PRIMARY KEY (net),
    CONSTRAINT net_sources_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT net_sources_in_sources FOREIGN KEY(source) REFERENCES sources (digest)
);

CREATE TABLE orders (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    name TEXT NOT NULL,
    release_at TEXT DEFAULT '0' NOT NULL,
    due_at TEXT,
    deadline TEXT,
    weight TEXT DEFAULT '1' NOT NULL,
    quantity INTEGER DEFAULT '1' NOT NULL,
    family TEXT,
    optional_cost TEXT,
    overdue_by TEXT,
    CONSTRAINT orders_key PRIMARY KEY (id),
    CONSTRAINT orders_unique UNIQUE (net, name),
    CONSTRAINT orders_release_at_not_negative CHECK (substr(release_at, 1, 1) <> '-'),
    CONSTRAINT orders_due_at_not_negative CHECK (substr(due_at, 1, 1) <> '-'),
    CONSTRAINT orders_deadline_not_negative CHECK (substr(deadline, 1, 1) <> '-'),
    CONSTRAINT orders_weight_not_negative CHECK (substr(weight, 1, 1) <> '-'),
    CONSTRAINT orders_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE past_changeovers (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    resource TEXT NOT NULL,
    starts_at TEXT NOT NULL,
    ends_at TEXT NOT NULL,
    family TEXT,
    done_by TEXT,
    CONSTRAINT past_changeovers_key PRIMARY KEY (id),
    CONSTRAINT past_changeovers_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE past_firings (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    transition TEXT NOT NULL,
    order_name TEXT,
    starts_at TEXT NOT NULL,
    ends_at TEXT NOT NULL,
    done_by TEXT,
    CONSTRAINT past_firings_key PRIMARY KEY (id),
    CONSTRAINT past_firings_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE people (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    name TEXT NOT NULL,
    resource TEXT NOT NULL,
    skills TEXT,
    CONSTRAINT people_key PRIMARY KEY (id),
    CONSTRAINT people_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE pins (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    transition TEXT NOT NULL,
    order_name TEXT,
    starts_at TEXT NOT NULL,
    done_by TEXT,
    CONSTRAINT pins_key PRIMARY KEY (id),
    CONSTRAINT pins_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE places (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    tokens INTEGER,
    capacity INTEGER,
    min_stay TEXT,
    max_stay TEXT,
    batch INTEGER,
    family TEXT,
    amount TEXT,
    CONSTRAINT places_key PRIMARY KEY (id),
    CONSTRAINT places_unique UNIQUE (net, name),
    CONSTRAINT places_kind_is_known CHECK (kind IN ('part', 'stock', 'resource')),
    CONSTRAINT places_counts_not_negative CHECK (tokens >= 0 AND capacity >= 0),
    CONSTRAINT places_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE planned_firings (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    transition TEXT NOT NULL,
    order_name TEXT,
    starts_at TEXT NOT NULL,
    CONSTRAINT planned_firings_key PRIMARY KEY (id),
    CONSTRAINT planned_firings_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE rates (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    resource TEXT NOT NULL,
    costs TEXT NOT NULL,
    begins_at TEXT,
    ends_at TEXT,
    days TEXT,
    begins TEXT,
    ends TEXT,
    CONSTRAINT rates_key PRIMARY KEY (id),
    CONSTRAINT rates_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE runs (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    snapshot TEXT NOT NULL,
    created TIMESTAMP WITH TIME ZONE NOT NULL,
    version TEXT NOT NULL,
    method TEXT NOT NULL,
    seed BIGINT NOT NULL,
    status TEXT NOT NULL,
    objective DOUBLE PRECISION,
    bound DOUBLE PRECISION,
    evaluations BIGINT NOT NULL,
    seconds DOUBLE PRECISION NOT NULL,
    details TEXT DEFAULT '{}' NOT NULL,
    source TEXT,
    CONSTRAINT runs_key PRIMARY KEY (id),
    CONSTRAINT runs_status_is_known CHECK (status IN ('optimal', 'feasible', 'infeasible', 'unknown')),
    CONSTRAINT runs_in_snapshots FOREIGN KEY(snapshot) REFERENCES snapshots (digest)
);

CREATE INDEX runs_by_net ON runs (net);

CREATE TABLE shifts (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    resource TEXT NOT NULL,
    days TEXT NOT NULL,
    begins TEXT NOT NULL,
    ends TEXT NOT NULL,
    tokens INTEGER,
    CONSTRAINT shifts_key PRIMARY KEY (id),
    CONSTRAINT shifts_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE transitions (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    name TEXT NOT NULL,
    duration TEXT DEFAULT '0' NOT NULL,
    cost TEXT DEFAULT '0' NOT NULL,
    pauses BOOLEAN DEFAULT false NOT NULL,
    family TEXT,
    skills TEXT,
    per_piece TEXT,
    at_most TEXT,
    runs_on TEXT,
    transfer_lot INTEGER,
    load_size INTEGER,
    lot_pieces INTEGER,
    chance TEXT,
    CONSTRAINT transitions_key PRIMARY KEY (id),
    CONSTRAINT transitions_unique UNIQUE (net, name),
    CONSTRAINT transitions_duration_not_negative CHECK (substr(duration, 1, 1) <> '-'),
    CONSTRAINT transitions_cost_not_negative CHECK (substr(cost, 1, 1) <> '-'),
    CONSTRAINT transitions_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE changeover_times (
    run INTEGER NOT NULL,
    position INTEGER NOT NULL,
    resource TEXT NOT NULL,
    exact_start TEXT NOT NULL,
    exact_end TEXT NOT NULL,
    done_by TEXT,
    CONSTRAINT changeover_times_key PRIMARY KEY (run, position, resource),
    CONSTRAINT changeover_times_in_runs FOREIGN KEY(run) REFERENCES runs (id) ON DELETE CASCADE
);

CREATE TABLE charts (
    run INTEGER NOT NULL,
    version TEXT NOT NULL,
    content BYTEA NOT NULL,
    CONSTRAINT charts_key PRIMARY KEY (run),
    CONSTRAINT charts_in_runs FOREIGN KEY(run) REFERENCES runs (id) ON DELETE CASCADE
);

CREATE TABLE firings (
    run INTEGER NOT NULL,
    position INTEGER NOT NULL,
    transition TEXT NOT NULL,
    order_name TEXT,
    starts_at DOUBLE PRECISION NOT NULL,
    ends_at DOUBLE PRECISION NOT NULL,
    exact_start TEXT NOT NULL,
    exact_end TEXT NOT NULL,
    done_by TEXT,
    CONSTRAINT firings_key PRIMARY KEY (run, position),
    CONSTRAINT firings_in_runs FOREIGN KEY(run) REFERENCES runs (id) ON DELETE CASCADE
);

CREATE TABLE metrics (
    run INTEGER NOT NULL,
    name TEXT NOT NULL,
    value DOUBLE PRECISION NOT NULL,
    CONSTRAINT metrics_key PRIMARY KEY (run, name),
    CONSTRAINT metrics_in_runs FOREIGN KEY(run) REFERENCES runs (id) ON DELETE CASCADE
);

CREATE TABLE open_studies (
    run INTEGER NOT NULL,
    study TEXT NOT NULL,
    position INTEGER NOT NULL,
    CONSTRAINT open_studies_key PRIMARY KEY (run),
    CONSTRAINT open_studies_in_runs FOREIGN KEY(run) REFERENCES runs (id) ON DELETE CASCADE
);

CREATE TABLE order_tokens (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    order_name TEXT NOT NULL,
    role TEXT NOT NULL,
    place TEXT NOT NULL,
    tokens INTEGER DEFAULT '1' NOT NULL,
    CONSTRAINT order_tokens_key PRIMARY KEY (id),
    CONSTRAINT order_tokens_in_orders FOREIGN KEY(net, order_name) REFERENCES orders (net, name) ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT order_tokens_in_places FOREIGN KEY(net, place) REFERENCES places (net, name) ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT order_tokens_tokens_positive CHECK (tokens >= 1),
    CONSTRAINT order_tokens_unique UNIQUE (net, order_name, role, place),
    CONSTRAINT order_tokens_role_is_known CHECK (role IN ('start', 'goal')),
    CONSTRAINT order_tokens_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX order_tokens_by_net_place ON order_tokens (net, place);

CREATE TABLE requirements (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    transition TEXT NOT NULL,
    place TEXT NOT NULL,
    weight INTEGER DEFAULT '1' NOT NULL,
    kind TEXT DEFAULT 'takes' NOT NULL,
    amount TEXT,
    CONSTRAINT requirements_key PRIMARY KEY (id),
    CONSTRAINT requirements_in_transitions FOREIGN KEY(net, transition) REFERENCES transitions (net, name) ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT requirements_in_places FOREIGN KEY(net, place) REFERENCES places (net, name) ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT requirements_weight_positive CHECK (weight >= 1),
    CONSTRAINT requirements_unique UNIQUE (net, transition, place, kind),
    CONSTRAINT requirements_kind_is_known CHECK (kind IN ('takes', 'needs')),
    CONSTRAINT requirements_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX requirements_by_net_place ON requirements (net, place);

CREATE TABLE results (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    transition TEXT NOT NULL,
    place TEXT NOT NULL,
    weight INTEGER DEFAULT '1' NOT NULL,
    amount TEXT,
    CONSTRAINT results_key PRIMARY KEY (id),
    CONSTRAINT results_in_transitions FOREIGN KEY(net, transition) REFERENCES transitions (net, name) ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT results_in_places FOREIGN KEY(net, place) REFERENCES places (net, name) ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT results_weight_positive CHECK (weight >= 1),
    CONSTRAINT results_unique UNIQUE (net, transition, place),
    CONSTRAINT results_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX results_by_net_place ON results (net, place);

CREATE TABLE scenario_steps (
    scenario INTEGER NOT NULL,
    position INTEGER NOT NULL,
    run INTEGER NOT NULL,
    label TEXT NOT NULL,
    effects TEXT NOT NULL,
    CONSTRAINT scenario_steps_key PRIMARY KEY (scenario, position),
    CONSTRAINT scenario_steps_in_scenarios FOREIGN KEY(scenario) REFERENCES scenarios (id) ON DELETE CASCADE,
    CONSTRAINT scenario_steps_in_runs FOREIGN KEY(run) REFERENCES runs (id) ON DELETE CASCADE
);

CREATE TABLE supplies (
    id SERIAL NOT NULL,
    net TEXT NOT NULL,
    place TEXT NOT NULL,
    arrives_at TEXT NOT NULL,
    tokens INTEGER DEFAULT '1' NOT NULL,
    delay TEXT,
    amount TEXT,
    CONSTRAINT supplies_key PRIMARY KEY (id),
    CONSTRAINT supplies_in_places FOREIGN KEY(net, place) REFERENCES places (net, name) ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT supplies_tokens_positive CHECK (tokens >= 1),
    CONSTRAINT supplies_arrives_at_not_negative CHECK (substr(arrives_at, 1, 1) <> '-'),
    CONSTRAINT supplies_in_nets FOREIGN KEY(net) REFERENCES nets (name) ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX supplies_by_net_place ON supplies (net, place);

CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL PRIMARY KEY);

INSERT INTO alembic_version VALUES ('0008');
