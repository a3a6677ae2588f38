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
CREATE TABLE public.bin_history (
    fact text NOT NULL COLLATE pg_catalog."C",
    subject text NOT NULL COLLATE pg_catalog."C",
    spans text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.bins (
    id text NOT NULL COLLATE pg_catalog."C",
    "position" integer NOT NULL,
    in_file text COLLATE pg_catalog."C",
    current text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.calendar (
    id text NOT NULL COLLATE pg_catalog."C",
    number bigint NOT NULL,
    body text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.changes (
    number bigint NOT NULL,
    earliest json NOT NULL
);
CREATE TABLE public.corrections (
    number bigint NOT NULL,
    event_time bigint NOT NULL,
    pending boolean NOT NULL,
    body text NOT NULL COLLATE pg_catalog."C"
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
CREATE TABLE public.import_parts (
    batch bigint NOT NULL,
    number bigint NOT NULL,
    kind text NOT NULL COLLATE pg_catalog."C",
    first bigint NOT NULL,
    last bigint NOT NULL,
    body bytea NOT NULL
);
CREATE TABLE public.imports (
    number bigint NOT NULL,
    "time" bigint NOT NULL,
    body text NOT NULL COLLATE pg_catalog."C"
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
CREATE TABLE public.pickup_notices (
    number bigint NOT NULL,
    body text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.pickups (
    id text NOT NULL COLLATE pg_catalog."C",
    number bigint NOT NULL,
    body text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL COLLATE pg_catalog."C",
    state_at bigint NOT NULL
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
CREATE TABLE public.setup (
    number bigint NOT NULL,
    in_file text NOT NULL COLLATE pg_catalog."C",
    current text NOT NULL COLLATE pg_catalog."C"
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
INSERT INTO public.activity VALUES (2, 1772431200000000, 'ana', 'Changed the set-up', 'costs', '{"costs": {"per_km": 1.5}}');
INSERT INTO public.activity VALUES (3, 1772431200000000, 'ana', 'Put on the calendar', 'works', '{"kind":"closed","from":"2026-03-04T00:00:00Z","until":"2026-03-06T00:00:00Z","bins":["b1"]}');
INSERT INTO public.activity VALUES (4, 1772431200000000, 'ana', 'Asked for a pickup', 'sofa', '80 kg of mixed');
INSERT INTO public.activity VALUES (5, 1772431200000000, 'ana', 'Imported a file', 'stocks.csv', 'Import 1: two events');
INSERT INTO public.activity VALUES (6, 1772431200000000, 'ana', 'Voided a lift', 'b2', 'No. 1: lift of 2026-03-02 06:00 UTC; kg 3000, vehicle t1, entered_by ana; a test of the scale');
INSERT INTO public.alembic_version VALUES ('2');
INSERT INTO public.alert_deliveries VALUES ('webhook', 1);
INSERT INTO public.alert_groups VALUES (1, '["b1", "b2"]', 2, 1772431200000000);
INSERT INTO public.alert_notices VALUES (1, '{"id":1,"kind":"silent","subject":"*","bins":["b1","b2"],"severity":"warning","message":"Two are silent","state":"raised","raised_at":"2026-03-02T06:00:00Z","acknowledged_at":null,"acknowledged_by":null,"cleared_at":null}');
INSERT INTO public.alert_notices VALUES (2, '{"id":1,"kind":"silent","subject":"*","bins":["b1","b2"],"severity":"warning","message":"Two are silent","state":"acknowledged","raised_at":"2026-03-02T06:00:00Z","acknowledged_at":"2026-03-02T06:00:00Z","acknowledged_by":"ana","cleared_at":null}');
INSERT INTO public.alerts VALUES (1, 'silent', '*', 'warning', 'Two are silent', 'acknowledged', 1772431200000000, 1772431200000000, 'ana', NULL);
INSERT INTO public.bin_history VALUES ('former calibration', 'b3', '[["2026-03-02T06:00:00Z",{"empty_mm":900.0,"full_mm":null}]]');
INSERT INTO public.bin_history VALUES ('calibration', 'b3', '[["2026-03-02T06:00:00Z",{"sensor":"s1","sensor_model":null,"empty_mm":900.0,"full_mm":null}]]');
INSERT INTO public.bin_history VALUES ('material', 'b3', '[["2026-03-02T06:00:00Z",{"material":"mixed","name":null}]]');
INSERT INTO public.bin_history VALUES ('sensor', 's1', '[["2026-03-02T06:00:00Z",{"bin":"b3"}]]');
INSERT INTO public.bins VALUES ('b2', 1, '{"id":"b2","lat":40.202617,"lon":-8.459643,"volume_l":1100.0,"material":"mixed","status":"active"}', '{"id":"b2","lat":40.202617,"lon":-8.459643,"volume_l":1100.0,"material":"mixed","status":"active"}');
INSERT INTO public.bins VALUES ('b1', 0, '{"id":"b1","lat":40.215333,"lon":-8.439682,"volume_l":1100.0,"material":"mixed","status":"active"}', '{"id":"b1","lat":40.215333,"lon":-8.439682,"name":"Praça\u0000","volume_l":1100.0,"material":"mixed","status":"active"}');
INSERT INTO public.bins VALUES ('new', 3, NULL, '{"id":"new","lat":40.2,"lon":-8.4,"volume_l":1100.0,"material":"mixed","status":"active"}');
INSERT INTO public.bins VALUES ('b3', 2, '{"id":"b3","lat":40.205338,"lon":-8.453803,"volume_l":1100.0,"material":"mixed","status":"active"}', '{"id":"b3","lat":40.205338,"lon":-8.453803,"volume_l":1100.0,"material":"glass","sensor":"s2","empty_mm":950.0,"status":"active"}');
INSERT INTO public.calendar VALUES ('works', 2, '{"id":"works","kind":"closed","from":"2026-03-04T00:00:00Z","until":"2026-03-06T00:00:00Z","bins":["b1"]}');
INSERT INTO public.changes VALUES (1, '{"b1": 1772431200000000, "b2": 1772431260000001, "b3": 1772431380000003, "t1": 1772431620000007, "40.2,-8.4": 1772431680000008, "tip": 1772431980000013}');
INSERT INTO public.changes VALUES (2, '{"b1": 1772432100000015}');
INSERT INTO public.changes VALUES (3, '{"b2": 1772431200000000}');
INSERT INTO public.changes VALUES (4, '{"b2": 1772431200000000}');
INSERT INTO public.changes VALUES (5, '{"b3": -8520336000000000}');
INSERT INTO public.corrections VALUES (1, 1772431200000000, false, '{"number":1,"time":"2026-03-02T06:00:00Z","by":"ana","reason":"a test of the scale","before":{"type":"lift","time":"2026-03-02T06:00:00Z","bin":"b2","kg":3000.0,"vehicle":"t1","entered_by":"ana"}}');
INSERT INTO public.counters VALUES ('plans', 2);
INSERT INTO public.counters VALUES ('alert_ids', 1);
INSERT INTO public.counters VALUES ('alerts', 2);
INSERT INTO public.counters VALUES ('alert_notices', 2);
INSERT INTO public.counters VALUES ('rejects', 1);
INSERT INTO public.counters VALUES ('held', 1);
INSERT INTO public.counters VALUES ('setup', 3);
INSERT INTO public.counters VALUES ('pickup_notices', 1);
INSERT INTO public.counters VALUES ('imports', 1);
INSERT INTO public.counters VALUES ('corrections', 1);
INSERT INTO public.counters VALUES ('corrections changed', 1);
INSERT INTO public.counters VALUES ('activity', 6);
INSERT INTO public.counters VALUES ('removals', 1);
INSERT INTO public.counters VALUES ('bins', 4);
INSERT INTO public.counters VALUES ('changes', 5);
INSERT INTO public.documents VALUES ('a document', '\x00ff');
INSERT INTO public.event_ids VALUES ('a1', 'access', 1772431440000004, 'b1', 1, '\x7b2274797065223a22616363657373222c2274696d65223a22323032362d30332d30325430363a30343a30302e3030303030345a222c226964223a226131222c2262696e223a226231222c22636f756e74223a377d');
INSERT INTO public.import_parts VALUES (1, 1, 'met', 1772432040000014, 1772432040000014, '\x785e8b8eae562aa92c4855b252ca2f48cd4b4d51d2512ac9cc05f18d0c8ccc740d8c750d8c420cccac0c4dac0c0cf40c80c0d0240aa8282d31393327b3a412a8b024b340a95627af342727361600982f1705');
INSERT INTO public.import_parts VALUES (1, 2, 'added', 1772432100000015, 1772432100000015, '\x785e8b8e562a2ec94fce568ad58936343737323136323400034353a09052922148464929361600f5160ac1');
INSERT INTO public.imports VALUES (1, 1772431200000000, '{"number":1,"time":"2026-03-02T06:00:00Z","by":"ana","file":"stocks.csv","summary":"two events","state":"imported","added":1,"changed":0,"bins":0}');
INSERT INTO public.kept_messages VALUES ('rejects', 1, 173, 'json', 'it is not JSON', 'main', 'a/topic', '\x00ff', 1772431200000000, true);
INSERT INTO public.kept_messages VALUES ('held', 1, 173, 'json', 'it is not JSON', 'main', 'a/topic', '\x00ff', 1772431200000000, true);
INSERT INTO public.passes VALUES ('digest of a token', 'token', 'ana', 'driver', 'truck-1', NULL);
INSERT INTO public.pickup_notices VALUES (1, '{"pickup":{"id":"sofa","lat":40.2,"lon":-8.4,"name":null,"material":"mixed","kg":80.0,"start":null,"due":"2026-03-05T00:00:00Z","needs":[],"service_min":null,"note":null,"cancelled":false},"state":"open","vehicle":null,"time":null,"reason":null,"inferred":false,"id":"sofa","at":"2026-03-02T06:00:00Z"}');
INSERT INTO public.pickups VALUES ('sofa', 3, '{"id":"sofa","lat":40.2,"lon":-8.4,"kg":80.0,"due":"2026-03-05T00:00:00Z"}', 'open', 1772431200000000);
INSERT INTO public.plans VALUES ('2026-03-02-day', 1, 1, 1772431200000000, 1772456400000000, 1772431200000000, 'Planned for the shift', '\x789ce5954d8f82301086ff8ae91937058c077ec51ef6b4c690118a4c286dd30f8d31fef76d2d1f9ad5357b36e1d0e9bc9d79e7a18133c19a1424a3d97a49f325cd96359c48420e4c1b9482146942c0de29bee8baa0d43fdf5e675054ec8f748b4d381d8b1a0bfa8f5a07e058974e58e4f7a2349f454a72ac4e3e0f9cfbb092c657a41f3421d27b6eb83c96714f38ce13d2f543564b679921c5e6ec676bb1e2c1b5d5aeea96e97f8d4e457b14b1ea35baf162ac54b159872200dea1f007afac77a11f688d87dfe0d2b145cdd4230b6956e411ac05eb7c07a23808c1ea505c344c6bbf2c1ae08625c4893139ee28ac3aa7ca6e3fd8ac19f72ef4bcc159636f2209f51c35e8890f583503136e478c7ab04c234c59013d1bd71ca677c1e7139cedcb89a2413bc9851cd797e421bcec39bcec05bcec3de1f976dd802fca9ee0cb5fe0cbdf129f13c1c978fd2caae7f76ff502e0ea8d006e2fdb308361fa1046d8f8c874a8d41854e04c20f819875c34522f6ccb16f13b9c90236881626fa2fafa9d36a56965c01aba32eb514c3f297af901bf7a10b9', '{"added":{},"removed":{},"moved":{},"reordered":[],"unloads_changed":[],"cost":0.0,"km":0.0}', '[]');
INSERT INTO public.plans VALUES ('2026-03-02-day', 2, 2, 1772431200000000, 1772456400000000, 1772431200000000, 'Planned for the shift', '\x789ce594cf6e83300cc65fa5ca19a640a51e788a1d76da5421174cb14893287fa8aaaaefbea429d06a5ba79d2771c8173bf6e71f8433a39655ace4e526e7eb9c97790b2796b1118d25255955660cdc43c61bdf549c87e73de459920d3e09f7d4c5d3a9a875609ed41a41505b7be9483c2615eb25492b41cd29c44188201b654345fec233a682e74ea8639df6a4172263c3e11635ca3bb4acfa3887d97a6a4474ed8c6f86bcf8abd1b9e88164aa7a55775eac533a351b4846c03b92e1e095f52ef6036368fc0aae985ab4a8bfb35094d53a8175e07ce8c0b40029b18dc56587c68465d581b098312fa7e0b4a3a919bcae87fdcd668b22b830cb86c0cedd2905eda23a0ac46f580d828d5f475207706808e6a884034e6b01f3bb10cb0981fb7aa668c9cde9524deb4b36c3f3323a99f839d23f032c7f0158fe2380dbcb36ce60d18c71848fa0ec405a4fa2016f23c1d734e4aa5366e57a5ca5bb90b1231849726f53f6f5aed8daf62a628d5dd10514f38f825f3e017ed34bb8', '{"added":{},"removed":{},"moved":{},"reordered":[],"unloads_changed":[],"cost":0.0,"km":0.0}', '[{"action":"exclude","bin":"b2","vehicle":null,"before":null,"after":null,"position":null,"id":null,"seen":null,"version":null,"by":null,"lapse":null}]');
INSERT INTO public.setup VALUES (1, '{"depots": {"yard": {"lat": 40.2, "lon": -8.45}}, "facilities": {"tip": {"lat": 40.22, "lon": -8.48}}, "vehicles": {"truck": {"count": 2, "depot": "yard", "capacity_kg": 9000.0}}, "shifts": {"day": {"start": "06:00", "hours": 7.0}}, "holidays": {}, "materials": {}, "costs": {}}', '{"depots": {"yard": {"lat": 40.2, "lon": -8.45}}, "facilities": {"tip": {"lat": 40.22, "lon": -8.48}}, "vehicles": {"truck": {"count": 2, "depot": "yard", "capacity_kg": 9000.0}}, "shifts": {"day": {"start": "06:00", "hours": 7.0}}, "holidays": {}, "materials": {}, "costs": {"per_km": 1.5}}');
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
ALTER TABLE ONLY public.bin_history
    ADD CONSTRAINT bin_history_pkey PRIMARY KEY (fact, subject);
ALTER TABLE ONLY public.bins
    ADD CONSTRAINT bins_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.calendar
    ADD CONSTRAINT calendar_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.corrections
    ADD CONSTRAINT corrections_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.counters
    ADD CONSTRAINT counters_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.documents
    ADD CONSTRAINT documents_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.event_ids
    ADD CONSTRAINT event_ids_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.import_parts
    ADD CONSTRAINT import_parts_pkey PRIMARY KEY (batch, number);
ALTER TABLE ONLY public.imports
    ADD CONSTRAINT imports_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.kept_messages
    ADD CONSTRAINT kept_messages_pkey PRIMARY KEY (shelf, number);
ALTER TABLE ONLY public.leases
    ADD CONSTRAINT leases_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.passes
    ADD CONSTRAINT passes_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.pickup_notices
    ADD CONSTRAINT pickup_notices_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.pickups
    ADD CONSTRAINT pickups_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT plans_number_key UNIQUE (number);
ALTER TABLE ONLY public.plans
    ADD CONSTRAINT plans_pkey PRIMARY KEY (id, version);
ALTER TABLE ONLY public.setup
    ADD CONSTRAINT setup_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.unknown
    ADD CONSTRAINT unknown_pkey PRIMARY KEY (kind, key);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (name);
CREATE INDEX alerts_by_subject ON public.alerts USING btree (subject, kind);
CREATE UNIQUE INDEX event_ids_by_point ON public.event_ids USING btree ("time", type, subject, twin);
CREATE INDEX ix_alerts_state ON public.alerts USING btree (state);
CREATE INDEX ix_passes_name ON public.passes USING btree (name);
CREATE INDEX ix_pickups_state ON public.pickups USING btree (state);
CREATE INDEX kept_messages_by_kind ON public.kept_messages USING btree (shelf, kind, number);
CREATE INDEX kept_messages_by_size ON public.kept_messages USING btree (shelf, bytes_so_far);
CREATE INDEX plans_by_end ON public.plans USING btree (valid_until);
