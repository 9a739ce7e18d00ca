BEGIN TRANSACTION;
CREATE TABLE accounts (
	account_id TEXT NOT NULL, 
	score DOUBLE NOT NULL, 
	best_alert_id TEXT NOT NULL, 
	last_time DOUBLE NOT NULL, 
	patterns JSON NOT NULL, 
	PRIMARY KEY (account_id)
)
 WITHOUT ROWID

;
INSERT INTO "accounts" VALUES('A',74.7,'A-b01cf8e4d7fa28ed',1740014400.0,'["shell_network"]');
INSERT INTO "accounts" VALUES('B',74.7,'A-b01cf8e4d7fa28ed',1740014400.0,'["shell_network"]');
INSERT INTO "accounts" VALUES('C',74.7,'A-b01cf8e4d7fa28ed',1740014400.0,'["shell_network"]');
INSERT INTO "accounts" VALUES('D',74.7,'A-b01cf8e4d7fa28ed',1740014400.0,'["shell_network"]');
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE alerts (
	alert_id TEXT NOT NULL, 
	revision BIGINT NOT NULL, 
	active BOOLEAN NOT NULL, 
	ring_id TEXT, 
	pattern_type TEXT NOT NULL, 
	risk_score DOUBLE NOT NULL, 
	severity TEXT NOT NULL, 
	first_time DOUBLE NOT NULL, 
	last_time DOUBLE NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (alert_id)
);
INSERT INTO "alerts" VALUES('A-b01cf8e4d7fa28ed',1,1,'RING-4D37EB0CE851','shell_network',74.7,'medium',1740000000.0,1740014400.0,'{"schema_version":1,"alert_id":"A-b01cf8e4d7fa28ed","revision":1,"status":"active","pattern_type":"shell_network","pattern_label":"gradual_decay","risk_score":74.7,"severity":"medium","accounts":[{"account_id":"A","role":"source","flagged":true,"hub":false},{"account_id":"B","role":"intermediary","flagged":true,"hub":false},{"account_id":"C","role":"intermediary","flagged":true,"hub":false},{"account_id":"D","role":"sink","flagged":true,"hub":false}],"transactions":[{"transaction_id":"A>B@0.00000","sender_id":"A","receiver_id":"B","amount":"18037.50","currency":null,"base_amount":18037.5,"timestamp":"2025-02-19T21:20:00Z"},{"transaction_id":"B>C@2.00000","sender_id":"B","receiver_id":"C","amount":"17496.38","currency":null,"base_amount":17496.38,"timestamp":"2025-02-19T23:20:00Z"},{"transaction_id":"C>D@4.00000","sender_id":"C","receiver_id":"D","amount":"16971.48","currency":null,"base_amount":16971.48,"timestamp":"2025-02-20T01:20:00Z"}],"factors":[{"name":"large_amounts","points":21.1,"sentence":"The sums were more than everyday spending: typically 1.7 times the reporting threshold each."},{"name":"timing","points":16.2,"sentence":"Payments in and out were typically 2 hours apart, in the order that the money flows; at the usual rate of payments, chance would rarely put them so close."},{"name":"matching_amounts","points":13.7,"sentence":"The amount paid out matched the amount received to within 3.0% at 2 of 2 accounts."},{"name":"single_purpose","points":11.7,"sentence":"The typical account in it had dealt with nobody outside the pattern."},{"name":"shell_accounts","points":7.5,"sentence":"2 of 2 accounts had made and taken no more than 3 payments in all."},{"name":"passed_on","points":4.5,"sentence":"Each middle account passed on 97% or more of all that it had received."}],"explanation":"18,037.50 from A passed through B and C within 4 hours from 2025-02-19 21:20 UTC, and 16,971.48 reached D. The sums were more than everyday spending: typically 1.7 times the reporting threshold each. Payments in and out were typically 2 hours apart, in the order that the money flows; at the usual rate of payments, chance would rarely put them so close. The amount paid out matched the amount received to within 3.0% at 2 of 2 accounts.","first_event_time":"2025-02-19T21:20:00Z","last_event_time":"2025-02-20T01:20:00Z","raised_event_time":"2025-02-19T23:20:00Z","truncated":false}');
CREATE TABLE allow_list (
	account_id TEXT NOT NULL, 
	allowed BOOLEAN NOT NULL, 
	reason TEXT NOT NULL, 
	added_by TEXT NOT NULL, 
	added_at DOUBLE NOT NULL, 
	expires_at DOUBLE NOT NULL, 
	revision INTEGER NOT NULL, 
	published_revision INTEGER NOT NULL, 
	PRIMARY KEY (account_id)
);
INSERT INTO "allow_list" VALUES('shop',1,'Ours.','investigator',1.79773774189111089708e+09,1.79782414189100193981e+09,1,0);
CREATE TABLE audit (
	id INTEGER NOT NULL, 
	time DOUBLE NOT NULL, 
	actor TEXT NOT NULL, 
	action TEXT NOT NULL, 
	ring_id TEXT, 
	account_id TEXT, 
	detail TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "audit" VALUES(1,1.79773774187006735798e+09,'command-line','user.added',NULL,NULL,'investigator, as investigator.');
INSERT INTO "audit" VALUES(2,1.79773774189088559154e+09,'investigator','ring.dismissed','RING-4D37EB0CE851',NULL,'One family.');
INSERT INTO "audit" VALUES(3,1.79773774189734315874e+09,'investigator','allow_list.added',NULL,'shop','Until 2026-12-21 03:35 UTC: Ours.');
CREATE TABLE evidence (
	alert_id TEXT NOT NULL, 
	transaction_id TEXT NOT NULL, 
	time DOUBLE NOT NULL, 
	value DOUBLE NOT NULL, 
	currency TEXT NOT NULL, 
	PRIMARY KEY (alert_id, transaction_id)
)
 WITHOUT ROWID

;
INSERT INTO "evidence" VALUES('A-b01cf8e4d7fa28ed','A>B@0.00000',1740000000.0,18037.5,'');
INSERT INTO "evidence" VALUES('A-b01cf8e4d7fa28ed','B>C@2.00000',1740007200.0,17496.38,'');
INSERT INTO "evidence" VALUES('A-b01cf8e4d7fa28ed','C>D@4.00000',1740014400.0,16971.48,'');
CREATE TABLE involvements (
	alert_id TEXT NOT NULL, 
	account_id TEXT NOT NULL, 
	active BOOLEAN NOT NULL, 
	pattern_type TEXT NOT NULL, 
	risk_score DOUBLE NOT NULL, 
	role TEXT NOT NULL, 
	flagged BOOLEAN NOT NULL, 
	last_time DOUBLE NOT NULL, 
	risky_parties JSON NOT NULL, 
	PRIMARY KEY (alert_id, account_id)
)
 WITHOUT ROWID

;
INSERT INTO "involvements" VALUES('A-b01cf8e4d7fa28ed','A',1,'shell_network',74.7,'source',1,1740014400.0,'[]');
INSERT INTO "involvements" VALUES('A-b01cf8e4d7fa28ed','B',1,'shell_network',74.7,'intermediary',1,1740014400.0,'[]');
INSERT INTO "involvements" VALUES('A-b01cf8e4d7fa28ed','C',1,'shell_network',74.7,'intermediary',1,1740014400.0,'[]');
INSERT INTO "involvements" VALUES('A-b01cf8e4d7fa28ed','D',1,'shell_network',74.7,'sink',1,1740014400.0,'[]');
CREATE TABLE links (
	alert_id TEXT NOT NULL, 
	link TEXT NOT NULL, 
	PRIMARY KEY (alert_id, link)
)
 WITHOUT ROWID

;
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','a:A');
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','a:B');
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','a:C');
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','a:D');
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','t:A>B@0.00000');
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','t:B>C@2.00000');
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','t:C>D@4.00000');
CREATE TABLE outbox (
	id INTEGER NOT NULL, 
	webhook TEXT NOT NULL, 
	created_at DOUBLE NOT NULL, 
	due_at DOUBLE NOT NULL, 
	attempts INTEGER NOT NULL, 
	last_error TEXT, 
	event TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "outbox" VALUES(1,'cases',1.79773774100911021235e+09,1.79773774100911021235e+09,0,NULL,'{"schema_version":1,"id":"6347eb49-1844-40cc-8db6-f52ed5cd90d2","type":"ring.new","timestamp":"2026-12-20T03:35:41.009110Z","url":"http://127.0.0.1:8000/#/rings/RING-4D37EB0CE851","ring":{"ring_id":"RING-4D37EB0CE851","status":"open","assignee":null,"pattern_type":"shell_network","patterns":["shell_network"],"risk_score":74.7,"severity":"medium","confidence":0.56,"alert_count":1,"member_count":4,"transaction_count":3,"totals":[{"amount":52505.36,"currency":null}],"lead_accounts":["A","B","C"],"explanation":"18,037.50 from A passed through B and C within 4 hours from 2025-02-19 21:20 UTC, and 16,971.48 reached D. The sums were more than everyday spending: typically 1.7 times the reporting threshold each. Payments in and out were typically 2 hours apart, in the order that the money flows; at the usual rate of payments, chance would rarely put them so close. The amount paid out matched the amount received to within 3.0% at 2 of 2 accounts.","first_event_time":"2025-02-19T21:20:00Z","last_event_time":"2025-02-20T01:20:00Z","detected_at":"2026-12-20T03:35:40.980198Z","updated_at":"2026-12-20T03:35:41.007395Z"}}');
CREATE TABLE passes (
	secret_hash TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	name TEXT NOT NULL, 
	expires_at DOUBLE NOT NULL, 
	PRIMARY KEY (secret_hash)
);
CREATE TABLE principals (
	name TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	role TEXT NOT NULL, 
	secret_hash TEXT, 
	created_at DOUBLE NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "principals" VALUES('investigator','user','investigator','scrypt$32768$8$3$d325736769a2d22b1bb57984ae27b642$165ce2e32a5e29ffbd7457f9cf9ec0b3d573feea3d79da1ef5f9dff7d096ec1630533329c00c6b3e9889c748ebd67649c25545149076c6a10cd554e935d6bd62',1.79773774186624574655e+09);
CREATE TABLE rejections (
	fingerprint BLOB NOT NULL, 
	PRIMARY KEY (fingerprint)
);
CREATE TABLE ring_aliases (
	alias TEXT NOT NULL, 
	ring_id TEXT NOT NULL, 
	PRIMARY KEY (alias)
);
CREATE TABLE ring_search (
	ring_id TEXT NOT NULL, 
	account_ids TEXT NOT NULL, 
	PRIMARY KEY (ring_id)
);
INSERT INTO "ring_search" VALUES('RING-4D37EB0CE851','b
c
d
a');
CREATE TABLE rings (
	ring_id TEXT NOT NULL, 
	status TEXT NOT NULL, 
	assignee TEXT, 
	decision_reason TEXT, 
	dismissed_at_size JSON, 
	announced_severity TEXT, 
	detected_at DOUBLE NOT NULL, 
	updated_at DOUBLE NOT NULL, 
	pattern_type TEXT NOT NULL, 
	risk_score DOUBLE NOT NULL, 
	severity TEXT NOT NULL, 
	confidence DOUBLE NOT NULL, 
	alert_count INTEGER NOT NULL, 
	member_count INTEGER NOT NULL, 
	transaction_count INTEGER NOT NULL, 
	first_time DOUBLE NOT NULL, 
	last_time DOUBLE NOT NULL, 
	patterns JSON NOT NULL, 
	totals JSON NOT NULL, 
	lead_accounts JSON NOT NULL, 
	explanation TEXT NOT NULL, 
	PRIMARY KEY (ring_id)
);
INSERT INTO "rings" VALUES('RING-4D37EB0CE851','dismissed',NULL,'One family.','{"risk_score": 74.7, "member_count": 4, "totals": {"": 52505.36}}','medium',1.79773774098019838334e+09,1.79773774188987779621e+09,'shell_network',74.7,'medium',0.56,1,4,3,1740000000.0,1740014400.0,'["shell_network"]','{"": 52505.36}','["A", "B", "C"]','18,037.50 from A passed through B and C within 4 hours from 2025-02-19 21:20 UTC, and 16,971.48 reached D. The sums were more than everyday spending: typically 1.7 times the reporting threshold each. Payments in and out were typically 2 hours apart, in the order that the money flows; at the usual rate of payments, chance would rarely put them so close. The amount paid out matched the amount received to within 3.0% at 2 of 2 accounts.');
CREATE TABLE state (
	id INTEGER NOT NULL, 
	version BIGINT NOT NULL, 
	rejected BIGINT NOT NULL, 
	newest_event_time DOUBLE NOT NULL, 
	newest_event_seen_at DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "state" VALUES(1,2,0,1740014400.0,1.79773774101010179512e+09);
CREATE INDEX outbox_by_due ON outbox (webhook, due_at, id);
CREATE INDEX alerts_by_ring ON alerts (ring_id, active, risk_score, alert_id, pattern_type, first_time, last_time);
CREATE INDEX links_by_link ON links (link, alert_id);
CREATE INDEX involvements_by_account ON involvements (account_id, alert_id);
CREATE INDEX rings_by_time ON rings (last_time, ring_id, status, severity, pattern_type, assignee, first_time);
CREATE INDEX rings_by_kind ON rings (pattern_type, severity, status, assignee, alert_count, risk_score, last_time, first_time, ring_id);
CREATE INDEX rings_by_risk ON rings (risk_score, last_time, ring_id, status, severity, pattern_type, assignee, first_time);
CREATE INDEX aliases_by_ring ON ring_aliases (ring_id);
CREATE INDEX audit_by_account ON audit (account_id);
CREATE INDEX audit_by_ring ON audit (ring_id);
CREATE INDEX principals_by_secret ON principals (secret_hash);
CREATE TRIGGER audit_no_update BEFORE update ON audit BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
CREATE TRIGGER audit_no_delete BEFORE delete ON audit BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
COMMIT;
