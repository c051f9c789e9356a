"""A stand-in for AEMO's site on 127.0.0.1, with its layout and listings, and the made-up market in its files.

`python -m fetching.nemweb NEMSIM` fetches from it with that program, and runs the commands that are printed.
"""

import copy
import io
import os
import shlex
import subprocess
import sys
import tempfile
import threading
import zipfile
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from importing.mms import Market

MONTHLY = "Data_Archive/Wholesale_Electricity/MMSDM"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def report(market, *tables):
    part = copy.copy(market)
    part.tables = {table: market.tables[table] for table in tables}
    with tempfile.TemporaryDirectory() as folder:
        return zipped({"REPORT.CSV": part.write(Path(folder) / "report").read_bytes()})


def market(start="2024-08-01 04:00", intervals=3):
    """A constraint holds COAL to 90 MW, so GAS sets NSW1's price at $100."""
    made = Market(start, intervals)
    made.each("DISPATCHINTERCONNECTORRES", INTERCONNECTORID="LINK", MWFLOW=-10, MWLOSSES=0)
    made.constraint("HOLD_COAL", "<=", 90, {"PCOAL": 1})
    return made


class Nemweb(HTTPServer):
    """`faults` lists what goes wrong with the next requests for a name: a status, "cut", "drop" or an address."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.asked = {}, defaultdict(list), []
        self.ranges = self.sizes = True
        self.prefix = "/"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def put_month(self, month, table, content, part=1):
        year, number = month.split("-")
        name = f"DVD_{table}_" if month < "2024-08" else f"ARCHIVE#{table}#FILE{part:02}#"
        folder = f"{MONTHLY}/{year}/MMSDM_{year}_{number}/MMSDM_Historical_Data_SQLLoader/DATA"
        self.files[f"{folder}/PUBLIC_{name}{year}{number}010000.zip"] = content

    def publish(self, made, defined_in="2024-06"):
        for table in list(made.tables):
            month = defined_in if table.startswith(("GENCON", "SPD")) else f"{made.ends[0]:%Y-%m}"
            self.put_month(month, table, report(made, table))

    def downloads(self):
        return [(path.rpartition("/")[2], start) for path, start in self.asked if path.endswith(".zip")]

    def listing(self, folder):
        names = {path[len(folder) :].split("/")[0] for path in self.files if path.startswith(folder)}
        lines = ['<pre><A HREF="/">[To Parent Directory]</A><br><br>']
        for name in sorted(names):
            content = self.files.get(folder + name)
            size = "&lt;dir&gt;" if content is None else len(content) if self.sizes else "2K"
            link = quote(f"/{folder}{name}") + "/" * (content is None and folder.startswith(MONTHLY))
            lines.append(f' Monday, August 5, 2024  4:10 PM {size:>12} <A HREF="{link}">{name}</A><br>')
        return f"<html><body>{''.join(lines)}</pre></body></html>".encode() if names else None


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site = self.server
        path = unquote(urlsplit(self.path).path).removeprefix(site.prefix)
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) * site.ranges
        site.asked += [(path, start)] * (self.command == "GET")
        fault = next((own.pop(0) for name, own in site.faults.items() if name in path and own), "")
        content = site.listing(path) if path.endswith("/") else site.files.get(path)
        if fault == "drop":
            return
        if isinstance(fault, int) or content is None:
            self.send_error(fault or 404)
            return
        self.send_response(302 if fault.startswith("http") else 206 if start else 200)
        if fault.startswith("http"):
            self.send_header("Location", fault)
        body = content[start:]
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


def next_command(printed):
    return shlex.split(printed.partition("Next:\n")[2].splitlines()[0])[1:]


if __name__ == "__main__":

    def nemsim(*arguments):
        direct = os.environ | {"no_proxy": "127.0.0.1"}
        return subprocess.check_output([sys.argv[1], *arguments], env=direct, text=True)

    with Nemweb() as server:
        server.publish(market())
        span = "--from", "2024-08-01 04:00", "--until", "2024-08-01 04:15"
        for what in ("dispatch", "bids"):
            print(said := nemsim("fetch", what, *span, "--mirror", server.url, "--cache", "downloads"))
            nemsim(*next_command(said))
        print(nemsim("run", "out/import/scenario.yaml"))
