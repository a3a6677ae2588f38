SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.activity (
    number bigint NOT NULL,
    "time" bigint NOT NULL,
    by text NOT NULL COLLATE pg_catalog."C",
    action text NOT NULL COLLATE pg_catalog."C",
    subject text NOT NULL COLLATE pg_catalog."C",
    detail text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.alert_deliveries (
    channel text NOT NULL COLLATE pg_catalog."C",
    number bigint NOT NULL
);
CREATE TABLE public.alert_groups (
    alert bigint NOT NULL,
    bins json NOT NULL,
    fewest integer NOT NULL,
    changed_at bigint NOT NULL
);
CREATE TABLE public.alert_notices (
    number bigint NOT NULL,
    body text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.alerts (
    id bigint NOT NULL,
    kind text NOT NULL COLLATE pg_catalog."C",
    subject text NOT NULL COLLATE pg_catalog."C",
    severity text NOT NULL COLLATE pg_catalog."C",
    message text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL COLLATE pg_catalog."C",
    raised_at bigint NOT NULL,
    acknowledged_at bigint,
    acknowledged_by text COLLATE pg_catalog."C",
    cleared_at bigint
);
CREATE TABLE public.bins (
    id text NOT NULL COLLATE pg_catalog."C",
    "position" integer NOT NULL,
    in_file text COLLATE pg_catalog."C",
    current text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.changes (
    number bigint NOT NULL,
    earliest json NOT NULL
);
CREATE TABLE public.counters (
    name text NOT NULL COLLATE pg_catalog."C",
    value bigint NOT NULL
);
CREATE TABLE public.documents (
    name text NOT NULL COLLATE pg_catalog."C",
    body bytea NOT NULL
);
CREATE TABLE public.event_ids (
    id text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL COLLATE pg_catalog."C",
    "time" bigint NOT NULL,
    subject text NOT NULL COLLATE pg_catalog."C",
    twin integer NOT NULL,
    body bytea NOT NULL
);
CREATE TABLE public.kept_messages (
    shelf text NOT NULL COLLATE pg_catalog."C",
    number bigint NOT NULL,
    bytes_so_far bigint NOT NULL,
    kind text NOT NULL COLLATE pg_catalog."C",
    reason text NOT NULL COLLATE pg_catalog."C",
    source text NOT NULL COLLATE pg_catalog."C",
    topic text NOT NULL COLLATE pg_catalog."C",
    payload bytea NOT NULL,
    received bigint NOT NULL,
    retained boolean NOT NULL
);
CREATE TABLE public.leases (
    name text NOT NULL COLLATE pg_catalog."C",
    holder text NOT NULL COLLATE pg_catalog."C",
    until bigint NOT NULL
);
CREATE TABLE public.passes (
    digest text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    role text NOT NULL COLLATE pg_catalog."C",
    vehicle text COLLATE pg_catalog."C",
    until bigint
);
CREATE TABLE public.planner_workers (
    name text NOT NULL COLLATE pg_catalog."C",
    edition text NOT NULL COLLATE pg_catalog."C",
    threads integer NOT NULL,
    until bigint NOT NULL
);
CREATE TABLE public.planning_jobs (
    batch text NOT NULL COLLATE pg_catalog."C",
    number integer NOT NULL,
    edition text NOT NULL COLLATE pg_catalog."C",
    size integer NOT NULL,
    task bytea NOT NULL,
    worker text COLLATE pg_catalog."C",
    answer bytea
);
CREATE TABLE public.plans (
    id text NOT NULL COLLATE pg_catalog."C",
    version integer NOT NULL,
    number bigint NOT NULL,
    start bigint NOT NULL,
    valid_until bigint NOT NULL,
    at bigint NOT NULL,
    cause text NOT NULL COLLATE pg_catalog."C",
    body bytea NOT NULL,
    difference text NOT NULL COLLATE pg_catalog."C",
    edits text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.unknown (
    kind text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    body text NOT NULL COLLATE pg_catalog."C",
    last_seen bigint NOT NULL,
    messages bigint NOT NULL
);
CREATE TABLE public.users (
    name text NOT NULL COLLATE pg_catalog."C",
    role text NOT NULL COLLATE pg_catalog."C",
    vehicle text COLLATE pg_catalog."C",
    password text COLLATE pg_catalog."C"
);
INSERT INTO public.activity VALUES (1, 1772431200000000, 'ana', 'exclude', 'b2', 'locked gate');
INSERT INTO public.alembic_version VALUES ('1');
INSERT INTO public.alert_deliveries VALUES ('webhook', 1);
INSERT INTO public.alert_groups VALUES (1, '["b1", "b2"]', 2, 1772431200000000);
INSERT INTO public.alert_notices VALUES (1, '{"id":1,"kind":"silent","subject":"*","bins":["b1","b2"],"severity":"warning","message":"Two are silent","state":"raised","raised_at":"2026-03-02T06:00:00Z","acknowledged_at":null,"acknowledged_by":null,"cleared_at":null}');
INSERT INTO public.alert_notices VALUES (2, '{"id":1,"kind":"silent","subject":"*","bins":["b1","b2"],"severity":"warning","message":"Two are silent","state":"acknowledged","raised_at":"2026-03-02T06:00:00Z","acknowledged_at":"2026-03-02T06:00:00Z","acknowledged_by":"ana","cleared_at":null}');
INSERT INTO public.alerts VALUES (1, 'silent', '*', 'warning', 'Two are silent', 'acknowledged', 1772431200000000, 1772431200000000, 'ana', NULL);
INSERT INTO public.bins VALUES ('b2', 1, '{"id":"b2","lat":40.202617,"lon":-8.459643,"volume_l":1100.0,"material":"mixed"}', '{"id":"b2","lat":40.202617,"lon":-8.459643,"volume_l":1100.0,"material":"mixed"}');
INSERT INTO public.bins VALUES ('b3', 2, '{"id":"b3","lat":40.205338,"lon":-8.453803,"volume_l":1100.0,"material":"mixed"}', '{"id":"b3","lat":40.205338,"lon":-8.453803,"volume_l":1100.0,"material":"mixed"}');
INSERT INTO public.bins VALUES ('b1', 0, '{"id":"b1","lat":40.215333,"lon":-8.439682,"volume_l":1100.0,"material":"mixed"}', '{"id":"b1","lat":40.215333,"lon":-8.439682,"name":"Praça\u0000","volume_l":1100.0,"material":"mixed"}');
INSERT INTO public.bins VALUES ('new', 3, NULL, '{"id":"new","lat":40.2,"lon":-8.4,"volume_l":1100.0,"material":"mixed"}');
INSERT INTO public.changes VALUES (1, '{"b1": 1772431200000000, "b2": 1772431260000001, "b3": 1772431380000003, "t1": 1772431620000007, "40.2,-8.4": 1772431680000008, "tip": 1772431980000013}');
INSERT INTO public.counters VALUES ('changes', 1);
INSERT INTO public.counters VALUES ('bins', 2);
INSERT INTO public.counters VALUES ('plans', 2);
INSERT INTO public.counters VALUES ('activity', 1);
INSERT INTO public.counters VALUES ('alert_ids', 1);
INSERT INTO public.counters VALUES ('alerts', 2);
INSERT INTO public.counters VALUES ('alert_notices', 2);
INSERT INTO public.counters VALUES ('rejects', 1);
INSERT INTO public.counters VALUES ('held', 1);
INSERT INTO public.documents VALUES ('a document', '\x00ff');
INSERT INTO public.event_ids VALUES ('a1', 'access', 1772431440000004, 'b1', 1, '\x7b2274797065223a22616363657373222c2274696d65223a22323032362d30332d30325430363a30343a30302e3030303030345a222c226964223a226131222c2262696e223a226231222c22636f756e74223a377d');
INSERT INTO public.kept_messages VALUES ('rejects', 1, 173, 'json', 'it is not JSON', 'main', 'a/topic', '\x00ff', 1772431200000000, true);
INSERT INTO public.kept_messages VALUES ('held', 1, 173, 'json', 'it is not JSON', 'main', 'a/topic', '\x00ff', 1772431200000000, true);
INSERT INTO public.passes VALUES ('digest of a token', 'token', 'ana', 'driver', 'truck-1', NULL);
INSERT INTO public.plans VALUES ('2026-03-02-day', 1, 1, 1772431200000000, 1772456400000000, 1772431200000000, 'Planned for the shift', '\x789cd5944d8f82301086ff8ae91936058c077ec51ef6b4c698118a4ea8a5e9071b63fcef3bb5209af5237b34e1d0b79d9977fa30e99161cd4a96f37c91f222e5795ac38125ac17c662a75899250cdc4dc4175f949cd3f74d711655259e1cefb009d9b1a875609ed4ea4162bdf6caa1bc0dca8a29487712ab039d839424abce5245fec113d6ee8785e9bc139695cb235d6387950c0d3ae3ab36cdfedbd3a5e81e55ac7a5657b6d6753a9ab5a802cb0d2a4a3c63dd043f3006fbbf8cb2d1a216fa5e0b595e1691a103e7c98169094a893a40c0aaf57add6e871e6a21c9c24c1b5234ee4a75504faa4122572a2f25a11260c35f8e6a0f4e1884cba982bd18d7324cc1b09c32a4d8ae0744a7e42e81fc3181fc0581fc8d0950d9766010e31e30285e3028de978157c1711c0487faf124cc5f5098bf1b85d5699510002b4c4f4d964b52b645ad475181b701c367bcc6ace9ccccedc42cbe4d09fb01a3506dc3bbb23afd02fccfa978', '{"added":{},"removed":{},"moved":{},"reordered":[],"unloads_changed":[],"cost":0.0,"km":0.0}', '[]');
INSERT INTO public.plans VALUES ('2026-03-02-day', 2, 2, 1772431200000000, 1772456400000000, 1772431200000000, 'Planned for the shift', '\x789cd592cb6e833010457f25f21a2ae34859f0155d74d5084513639211c6587e504551febde3002151db545d566231d7f3b8e383cf0c6b5632c1c526e7eb9c8bbc8613cbd8a09cc7deb052640cc243c51bdf949cd3f74e751e8d544fd2476c52f738d407704f660da0b1de4513503f1615eba5c8f61ae589f2a03549d97b9ac85f78c6da6e0a5c1f83f2acdc9ee91a47943a2d185c946d5efc75a7dbd00ecd38f5aaee6c7de8ed68d6a2492cf768a8f18a759ffcc0391cbe322a668b5ad9ef562844b91e190608911c98d5608caa1304946db4bbf630ed502b4d166e39d0aa0977aa877a510d12b9d244ad0995029ffef2a83a08ca21dcb2063a35c73abd82295c3ab43aec264497ec46209ae4384308687fa6207ea120fe1b85ea526504c02b37d092e596946fd1da5948883e61781dafb16a7ab70a47b51a5f65c63ec0193487f4a2aacb278f5a0dec', '{"added":{},"removed":{},"moved":{},"reordered":[],"unloads_changed":[],"cost":0.0,"km":0.0}', '[{"action":"exclude","bin":"b2","vehicle":null,"position":null}]');
INSERT INTO public.unknown VALUES ('device', 'sensor-9', '{"kind":"device","name":"sensor-9","eui":null,"model":null,"source":"main","first_seen":"2026-03-02T06:00:00Z","last_seen":"2026-03-02T06:00:00Z","messages":1}', 1772431200000000, 1);
INSERT INTO public.users VALUES ('ana', 'driver', 'truck-1', 'hash of a password');
ALTER TABLE ONLY public.activity
    ADD CONSTRAINT activity_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.alert_deliveries
    ADD CONSTRAINT alert_deliveries_pkey PRIMARY KEY (channel);
ALTER TABLE ONLY public.alert_groups
    ADD CONSTRAINT alert_groups_pkey PRIMARY KEY (alert);
ALTER TABLE ONLY public.alert_notices
    ADD CONSTRAINT alert_notices_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.alerts
    ADD CONSTRAINT alerts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.bins
    ADD CONSTRAINT bins_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.counters
    ADD CONSTRAINT counters_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.documents
    ADD CONSTRAINT documents_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.event_ids
    ADD CONSTRAINT event_ids_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.kept_messages
    ADD CONSTRAINT kept_messages_pkey PRIMARY KEY (shelf, number);
ALTER TABLE ONLY public.leases
    ADD CONSTRAINT leases_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.passes
    ADD CONSTRAINT passes_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.planner_workers
    ADD CONSTRAINT planner_workers_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.planning_jobs
    ADD CONSTRAINT planning_jobs_pkey PRIMARY KEY (batch, number);
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT plans_number_key UNIQUE (number);
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT plans_pkey PRIMARY KEY (id, version);
ALTER TABLE ONLY public.unknown
    ADD CONSTRAINT unknown_pkey PRIMARY KEY (kind, key);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (name);
CREATE INDEX alerts_by_subject ON public.alerts USING btree (subject, kind);
CREATE UNIQUE INDEX event_ids_by_point ON public.event_ids USING btree ("time", type, subject, twin);
CREATE INDEX ix_alerts_state ON public.alerts USING btree (state);
CREATE INDEX ix_passes_name ON public.passes USING btree (name);
CREATE INDEX kept_messages_by_kind ON public.kept_messages USING btree (shelf, kind, number);
CREATE INDEX kept_messages_by_size ON public.kept_messages USING btree (shelf, bytes_so_far);
CREATE INDEX plans_by_end ON public.plans USING btree (valid_until);
