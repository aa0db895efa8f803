"""A small HTTP service that plans boards, on the standard library alone.

python examples/service.py --port 8000
curl 127.0.0.1:8000/solve --data '{"times": [[0.3, 3.5], [0.7, 1.7]], "counts": [100, 50]}'
"""

import argparse
import contextlib
import json
import os
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cgroup_fast as cg

TIME_LIMIT = 2.0  # seconds for each request; the best plan so far is returned after that
MOST_BYTES = 2**20
FIELDS = {"times", "counts", "setup", "machines", "components", "slots", "widths", "max_feeders", "min_lot"}
CORES = threading.Semaphore(os.cpu_count() or 1)  # Further requests queue, so that each gets a core for its time.


def parse(body: bytes) -> cg.Problem:
    try:
        fields = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise cg.InputError(f"the body is not JSON: {error}") from None
    if not isinstance(fields, dict) or not {"times", "counts"} <= fields.keys() <= FIELDS:
        raise cg.InputError(f"send an object with times and counts, and no fields but {', '.join(sorted(FIELDS))}")
    return cg.Problem(**fields)


class Handler(BaseHTTPRequestHandler):
    timeout = 10  # seconds of silence from a client

    def do_POST(self) -> None:
        if self.path != "/solve":
            return self.reply(HTTPStatus.NOT_FOUND, {"error": "post to /solve"})
        try:
            problem = parse(self.read_body())
            with CORES:
                plan = cg.solve(problem, time_limit=TIME_LIMIT)
        except cg.InputError as error:
            return self.reply(HTTPStatus.BAD_REQUEST, {"error": str(error)})
        except (cg.InfeasibleError, cg.NoPlanError) as error:
            return self.reply(HTTPStatus.UNPROCESSABLE_ENTITY, {"error": str(error)})
        return self.reply(HTTPStatus.OK, plan.to_dict())

    def read_body(self) -> bytes:
        with contextlib.suppress(ValueError):
            if 0 <= (length := int(self.headers.get("Content-Length", ""))) <= MOST_BYTES:
                return self.rfile.read(length)
        raise cg.InputError(f"Content-Length must be a number up to {MOST_BYTES}")

    def reply(self, status: HTTPStatus, record: dict) -> None:
        body = json.dumps(record).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


def main() -> None:
    parser = argparse.ArgumentParser(description="Plan boards over HTTP, on this machine only.")
    parser.add_argument("--port", type=int, default=8000, help="0 picks a free one")
    port = parser.parse_args().port
    cg.warmup()  # Before the port opens, so that no request waits for the compiler.
    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server, contextlib.suppress(KeyboardInterrupt):
        print(f"Listening on http://127.0.0.1:{server.server_port}", flush=True)
        server.serve_forever()


if __name__ == "__main__":
    main()
