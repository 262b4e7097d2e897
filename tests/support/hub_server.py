"""As much of the Hugging Face Hub as one dataset repository needs, for the real client.

State: `commits` (sha → files), `refs` (name → sha), `token`, `private`, `sizes` (the operations in
each commit), `commits_left` (before it breaks down) and `proposals` (their titles). Parquet files
go through LFS. `faults` maps a part of a path to what its next requests get: a status, a status
with a message, `stall`, `hang up`, `lost` (the work is done, and the answer is a 504) or None.
"""

import base64
import hashlib
import json
import re
from urllib.parse import parse_qs, unquote, urlsplit

import yaml

from support.web_server import Handler

REPOSITORY = "lab/thieves"
PAGE = 1000  # A listing goes on in further pages, while `siblings` is cut short.
LICENCE_NAME = re.compile(r"[a-z0-9.-]+")


def keep(hub, files):
    sha = hashlib.sha1(repr(sorted(files.items())).encode()).hexdigest()
    hub.commits[sha] = files
    return sha


class HubHandler(Handler):
    fault = None

    def is_refused(self):
        faults = next((left for part, left in self.server.faults.items() if part in self.path), [])
        self.fault = fault = faults.pop(0) if faults else None
        if fault == "stall":
            self.server.closing.wait()
        elif isinstance(fault, int | tuple):
            status, message = fault if isinstance(fault, tuple) else (fault, "Internal Error")
            self.answer({"error": message}, status)
        return fault not in (None, "lost") or self.is_throttled()

    def do_GET(self):
        hub, path = self.server, urlsplit(self.path).path
        hub.requests.append(unquote(path))
        if self.is_refused():
            return None
        if hub.private and self.headers["Authorization"] != f"Bearer {hub.token}":
            return self.reply(401, headers=[("X-Error-Message", "Invalid username or password.")])
        if path == "/api/whoami-v2":
            if self.headers["Authorization"] != f"Bearer {hub.token}":
                return self.answer({"error": "Invalid credentials"}, 401)
            return self.answer({"name": "lab"})
        if path == f"/api/datasets/{REPOSITORY}/discussions":
            fixed = {"status": "open", "isPullRequest": True, "createdAt": "2026-01-01T00:00:00Z"}
            fixed["repo"] = {"name": REPOSITORY, "type": "dataset"}
            found = [fixed | {"title": t, "num": n} for n, t in enumerate(hub.proposals, 1)]
            return self.answer({"discussions": found, "count": len(found), "start": 0})
        if match := re.fullmatch(f"/api/datasets/{REPOSITORY}/tree/([^/]+)", path):
            return self.list_page(path, hub.commits[hub.refs.get(match[1], match[1])])
        match = re.fullmatch(f"/api/datasets/{REPOSITORY}(?:/revision/(.+))?", path)
        if match and (sha := hub.refs.get(unquote(match[1] or "main"))):
            files = [{"rfilename": name} for name in sorted(hub.commits[sha])[:PAGE]]
            return self.answer(
                {"id": REPOSITORY, "sha": sha, "siblings": files, "private": hub.private}
            )
        if match:
            return self.reply(404, headers=[("X-Error-Code", "RevisionNotFound")])
        if match := re.fullmatch(f"/datasets/{REPOSITORY}/resolve/([^/]+)/(.+)", path):
            revision, name = map(unquote, match.groups())
            files = hub.commits.get(hub.refs.get(revision, revision), {})
            if name in files:
                return self.deliver(files[name])
        return self.reply(404)

    def list_page(self, path, files):
        start = int(parse_qs(urlsplit(self.path).query).get("cursor", [0])[0])
        names = sorted(files)[start : start + PAGE]
        page = [{"type": "file", "path": n, "size": len(files[n]), "oid": "0" * 40} for n in names]
        link = f'<{self.server.url}{path}?recursive=true&cursor={start + PAGE}>; rel="next"'
        more = [("Link", link)] * (start + PAGE < len(files))
        self.reply(200, json.dumps(page).encode(), headers=more)

    def do_DELETE(self):
        del self.server.refs[unquote(self.path.rsplit("/", 1)[1])]
        self.reply(200)

    def do_PUT(self):
        body = self.body()
        if not self.is_refused():
            self.server.large[self.path.removeprefix("/large/")] = body
            self.reply(200)

    def do_POST(self):
        hub, path, body = self.server, urlsplit(self.path).path, self.body()
        action = path.removeprefix(f"/api/datasets/{REPOSITORY}/").split("/")[0]
        last = unquote(path.rsplit("/", 1)[1])
        if self.is_refused():
            return
        if self.headers["Authorization"] != f"Bearer {hub.token}":
            self.answer({"error": "Invalid credentials"}, 401)
        elif path == "/api/repos/create":
            status, asked = 409 if hub.refs else 200, json.loads(body)
            if not hub.refs and (asked.get("private") or asked.get("visibility") == "private"):
                hub.private = True
            hub.refs.setdefault("main", keep(hub, {".gitattributes": b"*.parquet filter=lfs"}))
            self.answer({"url": f"{hub.url}/datasets/{REPOSITORY}"}, status)
        elif path == "/api/validate-yaml":
            header = yaml.safe_load(json.loads(body)["content"].split("---\n")[1])
            named = header["license"] != "other" or LICENCE_NAME.fullmatch(header["license_name"])
            self.answer({}, 200 if header["configs"] and named else 400)
        elif path.endswith("/info/lfs/objects/batch"):
            objects = [
                entry | {"actions": {"upload": {"href": f"{hub.url}/large/{entry['oid']}"}}}
                for entry in json.loads(body)["objects"]
            ]
            self.answer({"transfer": "basic", "objects": objects})
        elif action == "preupload":
            modes = {True: "lfs", False: "regular"}
            files = [
                file | {"uploadMode": modes[".parquet" in file["path"]], "shouldIgnore": False}
                for file in json.loads(body)["files"]
            ]
            self.answer({"files": files})
        elif action == "commit":
            self.commit(last, *map(json.loads, body.splitlines()))
        elif action == "branch":
            status = 409 if last in hub.refs else 200
            hub.refs.setdefault(last, json.loads(body)["startingPoint"])
            self.answer({}, status)
        elif action == "tag":
            tag = json.loads(body)["tag"]
            status = 409 if tag in hub.refs else 200
            hub.refs.setdefault(tag, last)
            self.answer({}, status)
        else:
            self.reply(404)

    def commit(self, branch, header, *lines):
        hub = self.server
        if header["value"]["parentCommit"] != hub.refs[branch]:
            return self.answer({"error": "A commit has happened since"}, 412)
        if hub.commits_left <= 0:
            return self.answer({"error": "Internal Error"}, 500)
        hub.commits_left -= 1
        hub.sizes.append(len(lines))
        files = dict(hub.commits[hub.refs[branch]])
        for kind, entry in ((line["key"], line["value"]) for line in lines):
            if kind == "file":
                files[entry["path"]] = base64.b64decode(entry["content"])
            elif kind == "lfsFile":
                files[entry["path"]] = hub.large[entry["oid"]]
            elif kind == "deletedFile":
                del files[entry["path"]]
        proposed, sha, page = (
            "create_pr=1" in self.path,
            keep(hub, files),
            f"{hub.url}/datasets/{REPOSITORY}",
        )
        hub.proposals += [header["value"]["summary"]] * proposed
        hub.refs[f"refs/pr/{len(hub.proposals)}" if proposed else branch] = sha
        proposal = f"{page}/discussions/{len(hub.proposals)}" if proposed else None
        return self.answer(
            {"commitOid": sha, "commitUrl": f"{page}/commit/{sha}", "pullRequestUrl": proposal}
        )

    def body(self):
        return self.rfile.read(int(self.headers["Content-Length"]))

    def answer(self, document, status=200):
        if self.fault == "lost":
            document, status = {"error": "Gateway Timeout"}, 504
        self.reply(
            status, json.dumps(document).encode(), headers=[("Content-Type", "application/json")]
        )
