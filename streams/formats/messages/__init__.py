"""Kafka messages and JSON Lines to batches, and batches back to messages."""

from streams.formats.messages.decode import Decoded, Reject, decode_messages
from streams.formats.messages.groups import Group
from streams.formats.messages.mapping import FieldMapping

__all__ = ["Decoded", "FieldMapping", "Group", "Reject", "decode_messages"]
