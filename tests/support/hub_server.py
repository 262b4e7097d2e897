"""As much of the Hugging Face Hub as one dataset repository needs, for the real client.

State: `commits` (sha → files), `refs` (name → sha) and `token`. Parquet files go through LFS.
"""

import base64
import hashlib
import json
import re
from urllib.parse import unquote, urlsplit

import yaml

from support.web_server import Handler

REPOSITORY = "lab/thieves"


class HubHandler(Handler):
    def do_GET(self):
        hub, path = self.server, urlsplit(self.path).path
        hub.requests.append(unquote(path))
        if path == f"/api/datasets/{REPOSITORY}" and hub.refs:
            files = [{"rfilename": name} for name in hub.commits[hub.refs["main"]]]
            return self.answer({"id": REPOSITORY, "sha": hub.refs["main"], "siblings": files})
        if match := re.fullmatch(f"/datasets/{REPOSITORY}/resolve/([^/]+)/(.+)", path):
            revision, name = map(unquote, match.groups())
            files = hub.commits.get(hub.refs.get(revision, revision), {})
            if name in files:
                return self.reply(200, files[name])
        return self.reply(404)

    def do_PUT(self):
        self.server.large[self.path.removeprefix("/large/")] = self.body()
        self.reply(200)

    def do_POST(self):
        hub, path, body = self.server, urlsplit(self.path).path, self.body()
        action = path.removeprefix(f"/api/datasets/{REPOSITORY}/").split("/")[0]
        if self.headers["Authorization"] != f"Bearer {hub.token}":
            self.answer({"error": "Invalid credentials"}, 401)
        elif path == "/api/repos/create":
            status = 409 if hub.refs else 200
            hub.refs.setdefault("main", self.keep({".gitattributes": b"*.parquet filter=lfs"}))
            self.answer({"url": f"{hub.url}/datasets/{REPOSITORY}"}, status)
        elif path == "/api/validate-yaml":
            header = yaml.safe_load(json.loads(body)["content"].split("---\n")[1])
            self.answer({}, 200 if header["configs"] else 400)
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
            self.commit([json.loads(line) for line in body.splitlines()])
        elif action == "tag":
            tag = json.loads(body)["tag"]
            status = 409 if tag in hub.refs else 200
            hub.refs.setdefault(tag, path.rsplit("/", 1)[1])
            self.answer({}, status)
        else:
            self.reply(404)

    def commit(self, lines):
        hub = self.server
        files = dict(hub.commits[hub.refs["main"]])
        for kind, entry in ((line["key"], line["value"]) for line in lines):
            if kind == "file":
                files[entry["path"]] = base64.b64decode(entry["content"])
            elif kind == "lfsFile":
                files[entry["path"]] = hub.large[entry["oid"]]
            elif kind == "deletedFile":
                del files[entry["path"]]
        proposed, sha, page = (
            "create_pr=1" in self.path,
            self.keep(files),
            f"{hub.url}/datasets/{REPOSITORY}",
        )
        hub.refs["refs/pr/1" if proposed else "main"] = sha
        proposal = f"{page}/discussions/1" if proposed else None
        self.answer(
            {"commitOid": sha, "commitUrl": f"{page}/commit/{sha}", "pullRequestUrl": proposal}
        )

    def keep(self, files):
        sha = hashlib.sha1(repr(sorted(files.items())).encode()).hexdigest()
        self.server.commits[sha] = files
        return sha

    def body(self):
        return self.rfile.read(int(self.headers["Content-Length"]))

    def answer(self, document, status=200):
        self.reply(
            status, json.dumps(document).encode(), headers=[("Content-Type", "application/json")]
        )
