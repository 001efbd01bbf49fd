"""An OAuth server on a loopback port, which grants client credentials with signed tokens."""

import base64
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

SECRET, AUDIENCE, ISSUER = "battery-staple", "kafka", "riffle-tests"


class TokenServer(ThreadingHTTPServer):
    """`with TokenServer(folder) as server:` serves it. A client's id is its tokens' subject."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/token"
        self.lifetime, self.granted = 3600, []
        self._key = rsa.generate_private_key(65537, 2048)
        modulus = _encoded(self._key.public_key().public_numbers().n.to_bytes(256))
        self.keys = folder / "jwks.json"
        key = {"kty": "RSA", "kid": "1", "alg": "RS256", "use": "sig", "n": modulus, "e": "AQAB"}
        self.keys.write_text(json.dumps({"keys": [key]}))

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def token(self, subject, audience=AUDIENCE):
        now = int(time.time())
        claims = {"sub": subject, "aud": audience, "iss": ISSUER, "iat": now}
        parts = {"alg": "RS256", "kid": "1"}, claims | {"exp": now + self.lifetime}
        signed = ".".join(_encoded(json.dumps(part).encode()) for part in parts)
        signature = self._key.sign(signed.encode(), padding.PKCS1v15(), hashes.SHA256())
        return f"{signed}.{_encoded(signature)}"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"]))
        login = base64.b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode()
        client, _, secret = login.partition(":")
        status, body = 401, {"error": "invalid_client"}
        if secret == SECRET and b"grant_type=client_credentials" in form:
            self.server.granted.append(client)
            status = 200
            body = {"access_token": self.server.token(client), "expires_in": self.server.lifetime}
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


def _encoded(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()
