BEGIN TRANSACTION;
CREATE TABLE account_decisions (
	account_id TEXT NOT NULL, 
	verdict TEXT NOT NULL, 
	reason_code TEXT NOT NULL, 
	note TEXT, 
	actor TEXT NOT NULL, 
	time DOUBLE NOT NULL, 
	transaction_ids JSON NOT NULL, 
	PRIMARY KEY (account_id)
);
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
INSERT INTO "accounts" VALUES('B',71.7,'A-b01cf8e4d7fa28ed',1740014400.0,'["shell_network"]');
INSERT INTO "accounts" VALUES('C',71.7,'A-b01cf8e4d7fa28ed',1740014400.0,'["shell_network"]');
INSERT INTO "accounts" VALUES('D',71.7,'A-b01cf8e4d7fa28ed',1740014400.0,'["shell_network"]');
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0005');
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
	body TEXT NOT NULL, received TEXT, withdrawn BOOLEAN DEFAULT 0 NOT NULL, 
	PRIMARY KEY (alert_id)
);
INSERT INTO "alerts" VALUES('A-b01cf8e4d7fa28ed',1,1,'RING-4D37EB0CE851','shell_network',71.7,'medium',1740000000.0,1740014400.0,'{"schema_version":1,"alert_id":"A-b01cf8e4d7fa28ed","revision":1,"status":"active","pattern_type":"shell_network","pattern_label":"gradual_decay","risk_score":71.7,"severity":"medium","accounts":[{"account_id":"A","role":"source","flagged":false,"allowed":false,"hub":false,"customer":null},{"account_id":"B","role":"intermediary","flagged":true,"allowed":false,"hub":false,"customer":null},{"account_id":"C","role":"intermediary","flagged":true,"allowed":false,"hub":false,"customer":null},{"account_id":"D","role":"sink","flagged":true,"allowed":false,"hub":false,"customer":null}],"transactions":[{"transaction_id":"A>B@0.00000","sender_id":"A","receiver_id":"B","amount":"18037.50","currency":null,"base_amount":18037.5,"timestamp":"2025-02-19T21:20:00Z","direction":null,"channel":null},{"transaction_id":"B>C@2.00000","sender_id":"B","receiver_id":"C","amount":"17496.38","currency":null,"base_amount":17496.38,"timestamp":"2025-02-19T23:20:00Z","direction":null,"channel":null},{"transaction_id":"C>D@4.00000","sender_id":"C","receiver_id":"D","amount":"16971.48","currency":null,"base_amount":16971.48,"timestamp":"2025-02-20T01:20:00Z","direction":null,"channel":null}],"factors":[{"name":"large_amounts","points":18.1,"sentence":"Of 3 payments, half or more were at least 174% of the reporting threshold.","transaction_ids":["A>B@0.00000","B>C@2.00000","C>D@4.00000"]},{"name":"timing","points":16.9,"sentence":"B and C each paid out within 2 hours of being paid.","transaction_ids":["A>B@0.00000","B>C@2.00000","C>D@4.00000"]},{"name":"matching_amounts","points":14.3,"sentence":"At each of B and C, one payment out matched one payment in to within 3.1%.","transaction_ids":["A>B@0.00000","B>C@2.00000","C>D@4.00000"]},{"name":"single_purpose","points":9.8,"sentence":"B, C, A and D each dealt with no account outside this pattern in the 34 days up to 2025-02-20 01:20 UTC.","transaction_ids":["A>B@0.00000","B>C@2.00000","C>D@4.00000"]},{"name":"shell_accounts","points":7.9,"sentence":"By 2025-02-20 01:20 UTC, B and C each had at most 3 payments on record.","transaction_ids":["A>B@0.00000","B>C@2.00000","C>D@4.00000"]},{"name":"passed_on","points":4.7,"sentence":"B and C each made one payment of at least 96% of all that it received in the 34 days up to 2025-02-20 01:20 UTC.","transaction_ids":["A>B@0.00000","B>C@2.00000","C>D@4.00000"]}],"explanation":"Money passed through B and C, in the 3 payments cited, within 4 hours from 2025-02-19 21:20 UTC: 18,037.50 came from A, and 16,971.48 went on to D. Of 3 payments, half or more were at least 174% of the reporting threshold. B and C each paid out within 2 hours of being paid. At each of B and C, one payment out matched one payment in to within 3.1%.","first_event_time":"2025-02-19T21:20:00Z","last_event_time":"2025-02-20T01:20:00Z","raised_event_time":"2025-02-19T23:20:00Z","truncated":false,"model":null,"facts":"1.3e3c08c0:2cf11b73d24e699:9paERgAAAAAAAIA/AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAIC/AAAAAAAAgL/jUXg/l8P1PAAA4UXDsIhGw7CIRsOwiEYAAIA/AACAPwAAgD/DsIhGw7CIRsOwiEYAAIC/AAAAAAAAAAAAAAAAAAAAAAAA4UUAAIA/w7CIRgAAgL8AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAIC/AACAvwAAgL8AAIC/AAAAAAAAAAAAAAAAAAAAAAAAgL8AAAAAAACAvwAAgL8AAAAAAAAAAAAAAAAAAOFFZmaPQgCSOEoAAAAAAACAPwAAgD8AAIA/AACAPwAA4UUAAIA/w7CIRsOwiEbDsIhGw7CIRgAAgD8AAAAAAAAAAADAqEcAAIA/AAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AAAAAAAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AAAAAAAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAAAAAAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAAAAAAIC/AACAvwAAgL8AAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAAAAAACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AOuMRgDrjEbDsIhGw7CIRgAAgL8AAIC/AACAvwAAgL/wUXg/8FF4PwAAYUYAAGFGZmaPQmZmj0IAAEBAAABAQAAAYUYAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA==","cancelled_transaction_ids":[]}',NULL,0);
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
INSERT INTO "allow_list" VALUES('shop',1,'Ours.','investigator',1.79786341336551237107e+09,1797949813.36544,1,0);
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
INSERT INTO "audit" VALUES(1,1.79786341334905385973e+09,'command-line','user.added',NULL,NULL,'investigator, as investigator.');
INSERT INTO "audit" VALUES(2,1.79786341336533975598e+09,'investigator','ring.dismissed','RING-4D37EB0CE851',NULL,'One family.');
INSERT INTO "audit" VALUES(3,1.7978634133674783707e+09,'investigator','allow_list.added',NULL,'shop','Until 2026-12-22 14:30 UTC: Ours.');
CREATE TABLE decided_facts (
	account_id TEXT NOT NULL, 
	measured BOOLEAN NOT NULL, 
	facts JSON NOT NULL, 
	PRIMARY KEY (account_id)
);
INSERT INTO "decided_facts" VALUES('B',0,'["1.3e3c08c0:2cf11b73d24e699:9paERgAAAAAAAIA/AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAIC/AAAAAAAAgL/jUXg/l8P1PAAA4UXDsIhGw7CIRsOwiEYAAIA/AACAPwAAgD/DsIhGw7CIRsOwiEYAAIC/AAAAAAAAAAAAAAAAAAAAAAAA4UUAAIA/w7CIRgAAgL8AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAIC/AACAvwAAgL8AAIC/AAAAAAAAAAAAAAAAAAAAAAAAgL8AAAAAAACAvwAAgL8AAAAAAAAAAAAAAAAAAOFFZmaPQgCSOEoAAAAAAACAPwAAgD8AAIA/AACAPwAA4UUAAIA/w7CIRsOwiEbDsIhGw7CIRgAAgD8AAAAAAAAAAADAqEcAAIA/AAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AAAAAAAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AAAAAAAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAAAAAAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAAAAAAIC/AACAvwAAgL8AAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAAAAAACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AOuMRgDrjEbDsIhGw7CIRgAAgL8AAIC/AACAvwAAgL/wUXg/8FF4PwAAYUYAAGFGZmaPQmZmj0IAAEBAAABAQAAAYUYAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=="]');
INSERT INTO "decided_facts" VALUES('D',0,'["1.3e3c08c0:2cf11b73d24e699:9paERgAAAAAAAIA/AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAIC/AAAAAAAAgL/jUXg/l8P1PAAA4UXDsIhGw7CIRsOwiEYAAIA/AACAPwAAgD/DsIhGw7CIRsOwiEYAAIC/AAAAAAAAAAAAAAAAAAAAAAAA4UUAAIA/w7CIRgAAgL8AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAIC/AACAvwAAgL8AAIC/AAAAAAAAAAAAAAAAAAAAAAAAgL8AAAAAAACAvwAAgL8AAAAAAAAAAAAAAAAAAOFFZmaPQgCSOEoAAAAAAACAPwAAgD8AAIA/AACAPwAA4UUAAIA/w7CIRsOwiEbDsIhGw7CIRgAAgD8AAAAAAAAAAADAqEcAAIA/AAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AAAAAAAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AAAAAAAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAAAAAAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAAAAAAIC/AACAvwAAgL8AAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAAAAAACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AOuMRgDrjEbDsIhGw7CIRgAAgL8AAIC/AACAvwAAgL/wUXg/8FF4PwAAYUYAAGFGZmaPQmZmj0IAAEBAAABAQAAAYUYAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=="]');
INSERT INTO "decided_facts" VALUES('C',0,'["1.3e3c08c0:2cf11b73d24e699:9paERgAAAAAAAIA/AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAIC/AAAAAAAAgL/jUXg/l8P1PAAA4UXDsIhGw7CIRsOwiEYAAIA/AACAPwAAgD/DsIhGw7CIRsOwiEYAAIC/AAAAAAAAAAAAAAAAAAAAAAAA4UUAAIA/w7CIRgAAgL8AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAIC/AACAvwAAgL8AAIC/AAAAAAAAAAAAAAAAAAAAAAAAgL8AAAAAAACAvwAAgL8AAAAAAAAAAAAAAAAAAOFFZmaPQgCSOEoAAAAAAACAPwAAgD8AAIA/AACAPwAA4UUAAIA/w7CIRsOwiEbDsIhGw7CIRgAAgD8AAAAAAAAAAADAqEcAAIA/AAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AAAAAAAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AAAAAAAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAAAAAAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAAAAAAIC/AACAvwAAgL8AAIC/AACAvwAAAAAAAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAAAAAAAAAAAAAAAAAAAAAACAvwAAgL8AAAAAAACAvwAAgL8AAIC/AACAvwAAgL8AAIC/AACAvwAAgL8AAAAAAACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AACAPwAAgD8AAIA/AOuMRgDrjEbDsIhGw7CIRgAAgL8AAIC/AACAvwAAgL/wUXg/8FF4PwAAYUYAAGFGZmaPQmZmj0IAAEBAAABAQAAAYUYAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=="]');
CREATE TABLE "evidence" (
	alert_id TEXT NOT NULL, 
	transaction_id TEXT NOT NULL, 
	time DOUBLE NOT NULL, 
	PRIMARY KEY (alert_id, transaction_id)
)
 WITHOUT ROWID

;
INSERT INTO "evidence" VALUES('A-b01cf8e4d7fa28ed','A>B@0.00000',1740000000.0);
INSERT INTO "evidence" VALUES('A-b01cf8e4d7fa28ed','B>C@2.00000',1740007200.0);
INSERT INTO "evidence" VALUES('A-b01cf8e4d7fa28ed','C>D@4.00000',1740014400.0);
CREATE TABLE exposures (
	watched_id TEXT NOT NULL, 
	account_id TEXT NOT NULL, 
	hops INTEGER NOT NULL, 
	rank DOUBLE NOT NULL, 
	time DOUBLE NOT NULL, 
	payment TEXT NOT NULL, 
	PRIMARY KEY (watched_id, account_id)
);
CREATE TABLE former_spellings (
	written TEXT NOT NULL, 
	account_id TEXT NOT NULL, 
	joined BOOLEAN NOT NULL, 
	PRIMARY KEY (written)
);
CREATE TABLE holds (
	hold_id TEXT NOT NULL, 
	held_at DOUBLE NOT NULL, 
	sender_id TEXT NOT NULL, 
	receiver_id TEXT NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (hold_id)
);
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
INSERT INTO "involvements" VALUES('A-b01cf8e4d7fa28ed','A',1,'shell_network',71.7,'source',0,1740014400.0,'[]');
INSERT INTO "involvements" VALUES('A-b01cf8e4d7fa28ed','B',1,'shell_network',71.7,'intermediary',1,1740014400.0,'[]');
INSERT INTO "involvements" VALUES('A-b01cf8e4d7fa28ed','C',1,'shell_network',71.7,'intermediary',1,1740014400.0,'[]');
INSERT INTO "involvements" VALUES('A-b01cf8e4d7fa28ed','D',1,'shell_network',71.7,'sink',1,1740014400.0,'[]');
CREATE TABLE links (
	alert_id TEXT NOT NULL, 
	link TEXT NOT NULL, 
	PRIMARY KEY (alert_id, link)
)
 WITHOUT ROWID

;
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','a:B');
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','a:C');
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','a:D');
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','t:B>C@2.00000');
INSERT INTO "links" VALUES('A-b01cf8e4d7fa28ed','t:C>D@4.00000');
CREATE TABLE model_deployment (
	id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	published_revision INTEGER NOT NULL, 
	changed_at DOUBLE NOT NULL, 
	in_use TEXT, 
	in_shadow TEXT, 
	earlier JSON NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "model_deployment" VALUES(1,0,0,0.0,NULL,NULL,'[]');
CREATE TABLE models (
	model_id TEXT NOT NULL, 
	judges TEXT NOT NULL, 
	card TEXT NOT NULL, 
	published_by TEXT NOT NULL, 
	published_at DOUBLE NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (model_id)
);
CREATE TABLE ordinary_facts (
	id INTEGER NOT NULL, 
	account_id TEXT NOT NULL, 
	payments BIGINT NOT NULL, 
	facts TEXT NOT NULL, 
	PRIMARY KEY (id)
);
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
INSERT INTO "outbox" VALUES(1,'cases',1.79786341301454091071e+09,1.79786341301454091071e+09,0,NULL,'{"schema_version":1,"id":"2491e8b3-29f0-431b-9d83-89c04f068a99","type":"ring.new","timestamp":"2026-12-21T14:30:13.014541Z","url":"http://127.0.0.1:8000/#/rings/RING-4D37EB0CE851","ring":{"ring_id":"RING-4D37EB0CE851","status":"open","assignee":null,"pattern_type":"shell_network","patterns":["shell_network"],"risk_score":71.7,"severity":"medium","confidence":0.54,"alert_count":1,"member_count":3,"transaction_count":3,"totals":[{"amount":52505.36,"currency":null,"text":"52,505.36"}],"lead_accounts":["B","C","D"],"explanation":"Money passed through B and C, in the 3 payments cited, within 4 hours from 2025-02-19 21:20 UTC: 18,037.50 came from A, and 16,971.48 went on to D. Of 3 payments, half or more were at least 174% of the reporting threshold. B and C each paid out within 2 hours of being paid. At each of B and C, one payment out matched one payment in to within 3.1%.","first_event_time":"2025-02-19T21:20:00Z","last_event_time":"2025-02-20T01:20:00Z","detected_at":"2026-12-21T14:30:13.011879Z","updated_at":"2026-12-21T14:30:13.014000Z","queued_at":"2026-12-21T14:30:13.011879Z","returned":false,"evidence_version":"2e041343eab35fc3"},"trace":null}');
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
INSERT INTO "principals" VALUES('investigator','user','investigator','scrypt$32768$8$3$ba2d888b504054372fd931ddd4386571$fb248a626b90a04dbc5c4dd592a4566edf7b373c9406bb7f9e96d381964236a71cb624b83c3346a3ec528c86923c318a5ff9823a6e7a88f2cb04366ac0814461',1.79786341334814691542e+09);
CREATE TABLE rejections (
	fingerprint BLOB NOT NULL, 
	PRIMARY KEY (fingerprint)
);
CREATE TABLE ring_aliases (
	alias TEXT NOT NULL, 
	ring_id TEXT NOT NULL, 
	PRIMARY KEY (alias)
);
CREATE TABLE ring_coverage (
	decision_id BIGINT NOT NULL, 
	item TEXT NOT NULL, 
	PRIMARY KEY (decision_id, item)
)
 WITHOUT ROWID

;
INSERT INTO "ring_coverage" VALUES(1,'a:B');
INSERT INTO "ring_coverage" VALUES(1,'a:C');
INSERT INTO "ring_coverage" VALUES(1,'a:D');
INSERT INTO "ring_coverage" VALUES(1,'t:A>B@0.00000');
INSERT INTO "ring_coverage" VALUES(1,'t:B>C@2.00000');
INSERT INTO "ring_coverage" VALUES(1,'t:C>D@4.00000');
CREATE TABLE ring_decisions (
	id INTEGER NOT NULL, 
	status TEXT NOT NULL, 
	reason TEXT, 
	actor TEXT, 
	time DOUBLE NOT NULL, 
	queued_at DOUBLE NOT NULL, 
	pattern_type TEXT NOT NULL, 
	severity TEXT NOT NULL, 
	account_count INTEGER, 
	transaction_count INTEGER, 
	stands BOOLEAN NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "ring_decisions" VALUES(1,'dismissed','One family.','investigator',1.79786341335879468923e+09,1.79786341301187872886e+09,'shell_network','medium',3,3,1);
CREATE TABLE ring_search (
	ring_id TEXT NOT NULL, 
	account_ids TEXT NOT NULL, 
	PRIMARY KEY (ring_id)
);
INSERT INTO "ring_search" VALUES('RING-4D37EB0CE851','b
d
a
c');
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
	explanation TEXT NOT NULL, queued_at DOUBLE DEFAULT '0' NOT NULL, evidence_version TEXT DEFAULT '0' NOT NULL, decision_ids JSON DEFAULT '[]' NOT NULL, 
	PRIMARY KEY (ring_id)
);
INSERT INTO "rings" VALUES('RING-4D37EB0CE851','dismissed',NULL,'One family.','{"risk_score": 71.7, "member_count": 3, "totals": {"": "52505.36"}}','medium',1.79786341301187872886e+09,1.79786341336491632464e+09,'shell_network',71.7,'medium',0.54,1,3,3,1740000000.0,1740014400.0,'["shell_network"]','{"": "52505.36"}','["B", "C", "D"]','Money passed through B and C, in the 3 payments cited, within 4 hours from 2025-02-19 21:20 UTC: 18,037.50 came from A, and 16,971.48 went on to D. Of 3 payments, half or more were at least 174% of the reporting threshold. B and C each paid out within 2 hours of being paid. At each of B and C, one payment out matched one payment in to within 3.1%.',1.79786341301187872886e+09,'2e041343eab35fc3','[1]');
CREATE TABLE state (
	id INTEGER NOT NULL, 
	version BIGINT NOT NULL, 
	rejected BIGINT NOT NULL, 
	newest_event_time DOUBLE NOT NULL, 
	newest_event_seen_at DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "state" VALUES(1,2,0,1740014400.0,1.79786341301493096354e+09);
CREATE TABLE traces (
	transaction_id TEXT NOT NULL, 
	alert_id TEXT NOT NULL, 
	saved_by TEXT NOT NULL, 
	saved_at DOUBLE NOT NULL, 
	changed_at DOUBLE NOT NULL, 
	following BOOLEAN NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (transaction_id)
);
CREATE TABLE unusual_accounts (
	day TEXT NOT NULL, 
	account_id TEXT NOT NULL, 
	isolation DOUBLE NOT NULL, 
	reasons JSON NOT NULL, 
	PRIMARY KEY (day, account_id)
);
CREATE TABLE watch_list (
	account_id TEXT NOT NULL, 
	watched BOOLEAN NOT NULL, 
	reason TEXT NOT NULL, 
	added_by TEXT NOT NULL, 
	added_at DOUBLE NOT NULL, 
	revision INTEGER NOT NULL, 
	published_revision INTEGER NOT NULL, 
	truncated BOOLEAN NOT NULL, 
	PRIMARY KEY (account_id)
);
CREATE TABLE watched_credits (
	watched_id TEXT NOT NULL, 
	transaction_id TEXT NOT NULL, 
	payer_id TEXT NOT NULL, 
	time DOUBLE NOT NULL, 
	payment TEXT NOT NULL, 
	PRIMARY KEY (watched_id, transaction_id)
);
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
CREATE INDEX evidence_by_transaction ON evidence (transaction_id);
CREATE INDEX exposures_by_account ON exposures (account_id);
CREATE INDEX watched_credits_by_payer ON watched_credits (payer_id);
CREATE INDEX traces_by_alert ON traces (alert_id);
CREATE INDEX former_spellings_by_account ON former_spellings (account_id);
CREATE INDEX holds_by_sender ON holds (sender_id);
CREATE INDEX holds_by_receiver ON holds (receiver_id);
CREATE INDEX holds_by_time ON holds (held_at, hold_id);
COMMIT;
