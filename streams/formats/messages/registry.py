"""Avro and JSON in the Schema Registry wire format: a zero byte, a schema's id, then the value."""

from __future__ import annotations

import io
import json
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from streams.errors import InputError, RiffleError
from streams.formats.messages.changes.schemas import Schema, from_avro
from streams.formats.messages.values import parse_json
from streams.settings.broker import BrokerSettings

_FRAME_BYTES = {0: 5, 1: 17}
"""By the first byte: after a zero comes a schema's id, and after a one its GUID."""
_LARGEST_ID = 2**31 - 1
_SCHEMA_NOT_FOUND = 40403
_TIMEOUT_SECONDS = 10
_JSON = object()


class RegistryUnavailableError(RiffleError):
    """The registry gave no answer about a schema. No record is at fault: try the fetch again."""


class SchemaRegistry:
    """Decodes by the schema that each message names, which is fetched once. It blocks on HTTP."""

    def __init__(self, url: str, settings: BrokerSettings) -> None:
        try:
            import fastavro
            from confluent_kafka.schema_registry import SchemaRegistryClient
        except ImportError:
            raise InputError(
                'reading from a schema registry needs an extra: pip install "riffle-streams[avro]"'
            ) from None
        options: dict[str, object] = {"url": url, "timeout": _TIMEOUT_SECONDS, "max.retries": 0}
        if settings.registry_user:
            login = f"{settings.registry_user}:{settings.registry_password}"
            options["basic.auth.user.info"] = login
        if settings.registry_ca:
            options["ssl.ca.location"] = settings.registry_ca
        try:
            self._client = SchemaRegistryClient(options)
        except OSError as error:
            raise InputError(f"{settings.registry_ca}: cannot read certificates: {error}") from None
        self._url, self._avro = url, fastavro
        self._schemas: dict[int | UUID, Any] = {}
        self._columns: dict[int | UUID, Schema] = {}

    def decode(self, schema_id: int | UUID, payload: bytes) -> tuple[Any, Schema | None]:
        # A registry cannot even parse such an id, and its answer would pass for an outage.
        if isinstance(schema_id, int) and not 0 < schema_id <= _LARGEST_ID:
            raise InputError(f"no registry has a schema {schema_id}")
        if schema_id not in self._schemas:
            self._schemas[schema_id] = self._fetch(schema_id)
        schema = self._schemas[schema_id]
        if schema is _JSON:
            return parse_json(payload), None
        source = io.BytesIO(payload)
        try:
            value = self._avro.schemaless_reader(source, schema)
        except Exception:  # Avro has no framing, so damage can surface as any error at all.
            raise InputError(f"the message is not Avro of schema {schema_id}") from None
        if source.read(1):
            raise InputError(f"bytes follow the Avro value of schema {schema_id}")
        return value, self._columns[schema_id]

    def _fetch(self, schema_id: int | UUID) -> Any:
        try:
            if isinstance(schema_id, UUID):
                schema = self._client.get_schema_by_guid(str(schema_id))
            else:
                schema = self._client.get_schema(schema_id)
            form = schema.schema_type or "AVRO"
            definitions = self._definitions(schema) if form == "AVRO" else []
        except Exception as error:
            if getattr(error, "error_code", None) == _SCHEMA_NOT_FOUND:
                raise InputError(f"the schema registry has no schema {schema_id}") from None
            raise RegistryUnavailableError(
                f"cannot get schema {schema_id} from the registry at {self._url}: {error}. "
                "Check that address, and the registry's login and certificate"
            ) from None
        if form == "JSON":
            return _JSON
        if form != "AVRO":
            raise InputError(f"schema {schema_id} is {form}, and Riffle reads Avro and JSON")
        named: dict[str, Any] = {}
        records: dict[str, Schema] = {}
        try:
            avro = list(map(json.loads, definitions))
            parsed = [self._avro.parse_schema(definition, named) for definition in avro][-1]
            self._columns[schema_id] = [from_avro(definition, records) for definition in avro][-1]
        except Exception as error:
            raise InputError(f"schema {schema_id} is not valid Avro: {error}") from None
        return parsed

    def _definitions(self, schema: Any) -> list[str]:
        """The schemas that this one refers to, each once and before its users, and then itself."""
        texts = []
        for reference in schema.references or ():
            registered = self._client.get_version(reference.subject, reference.version)
            texts += self._definitions(registered.schema)
        return [*dict.fromkeys(texts), schema.schema_str]


def is_framed(data: bytes) -> bool:
    return bool(data) and len(data) > _FRAME_BYTES.get(data[0], len(data))


def with_schema_ids(
    values: Sequence[bytes | None], headers: Sequence[Sequence[tuple[str, bytes]]], name: str
) -> list[bytes | None]:
    """A producer may send the start of each frame in a header. This puts it back."""
    starts = (dict(own).get(name) or b"" for own in headers)
    return [None if v is None else start + v for start, v in zip(starts, values, strict=True)]


def unframe(data: bytes, registry: SchemaRegistry | None) -> tuple[Any, Schema | None]:
    """The value in a frame, and its schema. A JSON object can be read without its schema."""
    size = _FRAME_BYTES[data[0]]
    name, payload = data[1:size], data[size:]
    if registry is not None:
        return registry.decode(UUID(bytes=name) if data[0] else int.from_bytes(name), payload)
    if payload.startswith(b"{"):
        return parse_json(payload), None
    raise InputError(
        "the message is binary. If it is Avro, attach the topic in riffle.toml with a registry"
    )
