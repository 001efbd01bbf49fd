"""The read routes of a schema registry on a loopback port, and values framed for it."""

import io
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from uuid import UUID

from tests.support.needs import missing

try:
    import fastavro
except ImportError:
    fastavro = None


class Registry(HTTPServer):
    """`with Registry() as registry:` serves it. While `outage` is a status, that is the answer."""

    def __init__(self):
        if fastavro is None:
            missing('needs the Avro extra: pip install -e ".[avro]"')
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.schemas, self.requests, self.outage = [], [], None
        self._named = {}

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def register(self, schema, **details):
        """The schema's id, which also serves as its version under any subject."""
        self.schemas.append({"schema": json.dumps(schema), **details})
        return len(self.schemas)

    def avro(self, schema, **details):
        """Register a schema, and give the function that writes values of it."""
        schema_id = self.register(schema, **details)
        parsed = fastavro.parse_schema(schema, self._named)

        def write(value):
            payload = io.BytesIO()
            fastavro.schemaless_writer(payload, parsed, value)
            return framed(schema_id, payload.getvalue())

        return write


def framed(schema_id, payload):
    return b"\0" + schema_id.to_bytes(4, "big") + payload


def avro_record(name, **fields):
    listed = [{"name": field, "type": form} for field, form in fields.items()]
    return {"type": "record", "name": name, "fields": listed}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.headers)
        name = self.path.partition("?")[0].rpartition("/")[2]
        number = UUID(name).int if "/guids/" in self.path else int(name)
        if self.server.outage:
            status, body = self.server.outage, {"error_code": self.server.outage, "message": "no"}
        elif 0 < number <= len(self.server.schemas):
            status, body = 200, self.server.schemas[number - 1]
            if self.path.startswith("/subjects/"):
                body = body | {"subject": self.path.split("/")[2], "id": number, "version": number}
        else:
            status, body = 404, {"error_code": 40403, "message": "Schema not found"}
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass
