"""Fetching and loading, against a server on the loopback address: the public ones are never asked."""

import hashlib
import re
import socket
import sys
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from critvisc import datasets, steam
from critvisc._datasets import cache, catalogue
from critvisc._paths import bundled

REAL = dict(catalogue.SETS)
# Made-up files in the layouts of the real ones.
WATER = b"id,temperature,pressure,value,reference_id\n1,300,1e5,1e-3,7\n2,700,3e7,4e-5,31348\n"
PROGRAM = b"""raise SystemExit("this file was run")
if __name__ == "__main__":
    t = logspace(-4, -1, 50)
    t3 = r_[1000.0, 200,
            30.5]*1e-5
    mu3 = [10.0, 11.0,
           12.5]
    plt.plot(t3, mu3, ls="None")
    t4 = r_[4000]*1e-5
    mu4 = [9.0]
"""
CSV = b"series,t_reduced_x1e5,eta_uPa_s\nt3,1000.0,10.0\nt3,200,11.0\nt3,30.5,12.5\nt4,4000,9.0\n"


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def point(monkeypatch, name, **changes):
    entry = catalogue.SETS.get(name, REAL[name])
    monkeypatch.setitem(catalogue.SETS, name, replace(entry, file=replace(entry.file, **changes)))


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """Every test here has an empty cache, and a catalogue of two sets on a loopback server."""
    bodies = {"/steam": WATER, "/xenon_berg1999": PROGRAM}
    served = SimpleNamespace(bodies=dict(bodies), requests=0, busy=0, cache=tmp_path / "cache")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            served.requests += 1
            if served.requests <= served.busy:
                return self.send_error(503)
            self.send_response(200 if served.bodies[self.path] else 404)
            self.send_header("Content-Length", str(len(bodies[self.path])))
            self.end_headers()
            self.wfile.write(served.bodies[self.path])

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        served.url = f"http://127.0.0.1:{httpd.server_port}"
        monkeypatch.setattr(catalogue, "SETS", {})
        point(monkeypatch, "steam", url=f"{served.url}/steam", pins=(sha256(WATER),))
        xenon = {"url": f"{served.url}/xenon_berg1999", "pins": (sha256(PROGRAM), sha256(CSV))}
        point(monkeypatch, "xenon_berg1999", **xenon)
        monkeypatch.setenv("CRITVISC_CACHE", str(served.cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield served
        httpd.shutdown()


def test_nothing_is_downloaded_until_asked_and_then_only_once(server, capsys):
    assert (datasets.load("steam"), steam.measurements(), server.requests) == (None, None, 0)
    path = steam.fetch()
    out, err = capsys.readouterr()
    assert (
        all(word in out for word in ("Rivkin", f"{server.url}/steam", "no licence", "Dortmund")) and err == ""
    )
    assert out.index("Terms") < out.index("[1/1] steam: downloaded")
    assert (steam.fetch(), server.requests, list(server.cache.iterdir())) == (path, 1, [path])
    assert steam.measurements().to_dict("records") == [{"T": 700, "p": 3e7, "eta": 4e-5}]


def test_a_terminal_sees_the_bytes_arrive(monkeypatch, capsys):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    datasets.fetch("all")
    assert re.search(r"\[2/2\] xenon_berg1999: \d+ kB\r", capsys.readouterr().out)


def test_the_steam_file_cached_by_the_first_release_is_used(server):
    server.cache.mkdir()
    (server.cache / "water_viscosity_full.csv").write_bytes(WATER)
    assert len(datasets.load("steam")) == 1
    assert (steam.fetch().name, server.requests) == ("water_viscosity_full.csv", 0)


@pytest.mark.parametrize(
    ("body", "kind", "message"),
    [
        (WATER.replace(b"700", b"701"), ValueError, "SHA-256"),
        (WATER[:20], (OSError, ValueError), "Cannot download|SHA-256"),
        (b"", OSError, "HTTP 404"),
    ],
)
def test_a_bad_download_is_one_line_and_leaves_nothing(server, body, kind, message):
    server.bodies["/steam"] = body
    with pytest.raises(kind, match=message) as caught:
        steam.fetch()
    assert "\n" not in str(caught.value)
    assert list(server.cache.iterdir()) == []


@pytest.mark.slow
def test_a_busy_server_is_asked_again_but_not_for_ever(server, capfd):
    server.busy = 4
    with pytest.raises(OSError, match=r"^Cannot download .*HTTP 503.*--from FILE\.$"):
        steam.fetch()
    assert (server.requests, list(server.cache.iterdir())) == (3, [])
    assert (steam.fetch().read_bytes(), server.requests, capfd.readouterr().err) == (WATER, 5, "")


def test_one_failure_does_not_lose_the_rest_and_a_retry_asks_only_for_it(server):
    server.bodies["/steam"] = b""
    with pytest.raises(OSError, match=r"^1 of 2 sets .* Missing: steam\. .*HTTP 404.*$"):
        datasets.fetch("all")
    assert (datasets.load("steam"), len(datasets.load("xenon_berg1999"))) == (None, 4)
    server.bodies["/steam"] = WATER
    assert (list(datasets.fetch("all")), server.requests) == (datasets.names(), 3)


def test_offline_is_one_line_that_names_the_way_out(monkeypatch, capfd):
    with socket.socket() as deaf:  # our own port, bound and not listening
        deaf.bind(("127.0.0.1", 0))
        point(monkeypatch, "steam", url=f"http://127.0.0.1:{deaf.getsockname()[1]}/water.csv")
        monkeypatch.setattr(cache, "_TIMEOUT", 2)
        with pytest.raises(OSError, match=r"^Cannot download .*offline.*--from FILE\.$"):
            steam.fetch()
    assert capfd.readouterr().err == ""


def test_a_local_copy_is_checked_and_a_wrong_one_spoils_nothing(server, tmp_path):
    (copy := tmp_path / "copy.csv").write_bytes(WATER)
    path = steam.fetch(copy)
    assert len(steam.measurements(copy)) == 1
    copy.write_bytes(b"something else")
    with pytest.raises(ValueError, match="SHA-256"):
        steam.fetch(copy)
    for name in ("steam", "all"):
        with pytest.raises(OSError, match="Cannot read .*absent.csv"):
            datasets.fetch(name, tmp_path / "absent.csv")
    assert (path.read_bytes(), server.requests) == (WATER, 0)


def test_a_folder_is_searched_by_content_and_what_it_lacks_is_not_downloaded(server, tmp_path):
    (deep := tmp_path / "mine" / "a" / "b").mkdir(parents=True)
    (deep / "renamed (1).CSV").write_bytes(CSV)
    (deep / "water_viscosity_full.csv").write_bytes(WATER + b"3,1,1,1,1\n")
    with pytest.raises(ValueError, match="Missing: steam.*no unchanged copy"):
        datasets.fetch("all", str(tmp_path / "mine"))
    assert (datasets.load("steam"), len(datasets.load("xenon_berg1999")), server.requests) == (None, 4, 0)


def test_xenon_is_read_as_text_and_its_csv_gives_the_same_rows(tmp_path):
    (path,) = datasets.fetch("xenon_berg1999").values()
    from_program = datasets.load("xenon_berg1999")
    assert path.suffix != ".py"
    assert from_program["t"].tolist() == pytest.approx([1e-2, 2e-3, 3.05e-4, 4e-2], rel=1e-12)
    assert from_program["eta"].tolist() == pytest.approx([10e-6, 11e-6, 12.5e-6, 9e-6], rel=1e-12)
    path.unlink()
    (tmp_path / "xenon.csv").write_bytes(CSV)
    assert datasets.fetch("xenon_berg1999", tmp_path / "xenon.csv")["xenon_berg1999"].read_bytes() == CSV
    assert datasets.load("xenon_berg1999").equals(from_program)


def test_changing_a_loaded_table_does_not_change_the_next():
    steam.fetch()
    first = datasets.load("steam")
    first.loc[0, "T"], first.attrs["credit"] = 1.0, "mine"
    second = datasets.load("steam")
    assert (second.loc[0, "T"], second.attrs["credit"]) == (700, "Rivkin et al. 1976")


def test_a_damaged_cache_is_refused_and_fetching_mends_it():
    steam.fetch().write_bytes(WATER[:-9])
    with pytest.raises(ValueError, match="critvisc fetch steam"):
        steam.measurements()
    assert steam.fetch().read_bytes() == WATER


def test_a_cache_that_cannot_be_made_is_named(server):
    server.cache.write_bytes(b"a file is in the way")
    with pytest.raises(OSError, match="CRITVISC_CACHE"):
        steam.fetch()


@pytest.mark.parametrize("use", [datasets.fetch, datasets.load, datasets.score])
@pytest.mark.parametrize(("typed", "meant"), [("Xenon", "xenon_berg1999"), ("staem", "steam")])
def test_an_unknown_name_gets_the_likely_one(use, typed, meant):
    with pytest.raises(ValueError, match=f"Did you mean {meant}"):
        use(typed)


def test_scoring_never_fetches(server):
    with pytest.raises(ValueError, match="critvisc fetch steam"):
        datasets.score("steam")
    assert server.requests == 0


def test_every_set_is_pinned_to_a_commit_and_a_hash():
    assert REAL
    for entry in REAL.values():
        assert re.fullmatch(
            r"https://raw\.githubusercontent\.com/[^/]+/[^/]+/[0-9a-f]{40}/.+", entry.file.url
        )
        assert all(re.fullmatch("[0-9a-f]{64}", pin) for pin in entry.file.pins)


def test_a_catalogue_of_another_version_is_refused():
    with pytest.raises(ValueError, match="version 2"):
        catalogue.parse(bundled("datasets") | {"version": 2})
