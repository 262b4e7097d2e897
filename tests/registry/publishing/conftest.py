import math

import pytest
from huggingface_hub import constants

from support.hub_server import HubHandler
from support.web_server import serving


@pytest.fixture
def hub(monkeypatch, tmp_path):
    state = {"commits": {}, "refs": {}, "large": {}, "sizes": [], "proposals": []}
    state |= {"token": "hf_test", "private": False, "commits_left": math.inf}
    with serving(HubHandler, **state) as server:
        # The client reads its environment at import, which has happened.
        template = server.url + "/{repo_id}/resolve/{revision}/{filename}"
        settings = {
            "ENDPOINT": server.url,
            "HUGGINGFACE_CO_URL_TEMPLATE": template,
            "HF_HUB_OFFLINE": False,
            "HF_TOKEN_PATH": str(tmp_path / "token"),
            "HF_HUB_DISABLE_XET": True,
            "HF_HUB_DISABLE_TELEMETRY": True,
        }
        for name, value in settings.items():
            monkeypatch.setattr(constants, name, value)
        server.waiting(monkeypatch)
        monkeypatch.setenv("HF_ENDPOINT", server.url)
        monkeypatch.setenv("HF_TOKEN", server.token)
        yield server
