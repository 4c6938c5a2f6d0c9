-- An admission state of format version 1. Every later qsr must open it, so it never changes.
PRAGMA application_id = 1903391297;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "facts" VALUES('settings','{"network": "fae582e7b73065c6", "down": [], "max_segments": 3, "sr_nodes": null, "layers": null, "adjacency": true, "routing": "ecmp", "phi": 10.0, "allow_overload": false, "background": "4a09dd2599402826"}');
INSERT INTO "facts" VALUES('down','["L0"]');
INSERT INTO "facts" VALUES('last_change','{"change": ["down", ["L0"]], "affected": ["direct"]}');
CREATE TABLE released (position INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
INSERT INTO "released" VALUES(1,'released');
CREATE TABLE requests (position INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, request TEXT NOT NULL, decision TEXT NOT NULL, displaced INTEGER NOT NULL);
INSERT INTO "requests" VALUES(1,'direct','{"source": "A", "target": "B", "size": 80.0, "rules": {}}','{"request": "direct", "accepted": false, "segments": [], "reason": "no room", "link": "L5"}',1);
INSERT INTO "requests" VALUES(2,'adjacency','{"source": "A", "target": "B", "size": 45.0, "rules": {"max_segments": 1}}','{"request": "adjacency", "accepted": true, "segments": [{"link": "L8"}], "cost": 0.011}',0);
INSERT INTO "requests" VALUES(3,'layered','{"source": "A", "target": "C", "size": 9.5, "rules": {"layers": [{"nodes": ["D"], "mandatory": true}]}}','{"request": "layered", "accepted": true, "segments": [{"node": "D"}, {"node": "C"}], "cost": 0.0235000046875}',0);
INSERT INTO "requests" VALUES(4,'chain','{"source": "C", "target": "A", "size": 20.0, "rules": {"max_segments": Infinity, "chain": ["nat"]}}','{"request": "chain", "accepted": true, "segments": [{"node": "D"}, {"node": "A"}], "functions": [{"function": "nat", "node": "D"}], "cost": 0.0285000046875}',0);
INSERT INTO "requests" VALUES(5,'tree','{"source": "D", "target": ["B", "C"], "size": 15.0, "rules": {}}','{"request": "tree", "accepted": true, "segments": [{"node": "C", "start": "D"}, {"node": "B", "start": "C"}], "cost": 0.024850220527567187}',0);
INSERT INTO "requests" VALUES(6,'rejected','{"source": "A", "target": "C", "size": 500.0, "rules": {}}','{"request": "rejected", "accepted": false, "segments": [], "reason": "no room", "link": "L7"}',0);
COMMIT;
