"""Creating a topic on a cluster that has rules of its own, while others may create it too."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from aiokafka import errors
from aiokafka.admin import NewTopic

from streams.errors import RiffleError
from streams.kafka.client.client import KafkaClient
from streams.kafka.client.waits import cause_of

log = logging.getLogger(__name__)

SAFE_REPLICAS = 3

_REFUSED_SETTING = (
    errors.PolicyViolationError,
    errors.InvalidConfigurationError,
    errors.InvalidRequestError,
)
_TRY_AGAIN = (7, 41, 89)
"""The request timed out, the controller has moved, or topics are being created too fast."""


class CannotCreateError(RiffleError):
    """The cluster does not allow this topic."""


@dataclass(frozen=True)
class TopicPlan:
    name: str
    partitions: int
    replicas: int | None
    """None for three, or as many as the cluster can give."""
    required: Mapping[str, object] = field(default_factory=dict)
    optional: Mapping[str, object] = field(default_factory=dict)
    """The settings to go without if the cluster refuses them."""


async def create_topic(client: KafkaClient, plan: TopicPlan) -> None:
    """Return once it exists, whoever made it. Not every broker need know of it yet."""
    plan, warnings = await negotiate(client, plan)
    refusal = await _request(client, plan, validate_only=False)
    if isinstance(refusal, errors.TopicAlreadyExistsError):
        return
    if refusal:
        raise _cannot(plan, refusal)
    for warning in warnings:
        log.warning("Created %s %s", plan.name, warning)


async def negotiate(client: KafkaClient, plan: TopicPlan) -> tuple[TopicPlan, list[str]]:
    """The nearest plan that the cluster accepts, and how it falls short. This creates nothing."""

    async def refusal_of(plan: TopicPlan) -> errors.KafkaError | None:
        refusal = await _request(client, plan, validate_only=True)
        return None if isinstance(refusal, errors.TopicAlreadyExistsError) else refusal

    warnings = []
    if plan.replicas is None:
        # A broker that is away is not listed, but its cluster can still give it replicas.
        for replicas in range(SAFE_REPLICAS, 0, -1):
            plan = replace(plan, replicas=replicas)
            bare = await refusal_of(replace(plan, optional={}))
            if not isinstance(bare, errors.InvalidReplicationFactorError):
                break
        if 1 < replicas < SAFE_REPLICAS:
            warnings.append(
                f"with {replicas} replicas, as the cluster has no more brokers. If one is away, "
                "give the topic a third replica when it is back"
            )
    if (plan.replicas or 0) >= SAFE_REPLICAS:
        plan = replace(plan, optional={"min.insync.replicas": 2, **plan.optional})
    if (refusal := await refusal_of(plan)) is None:
        return plan, warnings
    accepted = replace(plan, optional={})
    if not isinstance(refusal, _REFUSED_SETTING) or (refusal := await refusal_of(accepted)):
        raise _cannot(plan, refusal)
    for name, value in plan.optional.items():
        wider = replace(plan, optional={**accepted.optional, name: value})
        if refusal := await refusal_of(wider):
            warnings.append(f"without {name}={value}, which the broker refuses: {_words(refusal)}")
        else:
            accepted = wider
    return accepted, warnings


async def _request(
    client: KafkaClient, plan: TopicPlan, *, validate_only: bool
) -> errors.KafkaError | None:
    config = {name: str(value) for name, value in {**plan.optional, **plan.required}.items()}
    topic = NewTopic(plan.name, plan.partitions, plan.replicas, None, config)

    async def attempt(admin: Any) -> errors.KafkaError | None:
        response = await admin.create_topics([topic], validate_only=validate_only)
        _, code, reason = response.topic_errors[0]
        if code in _TRY_AGAIN:
            raise errors.KafkaError(reason or f"error {code}")
        return errors.for_code(code)(reason) if code else None

    refusal: errors.KafkaError | None = await client.ask(f"create {plan.name}", attempt)
    return refusal


def _words(refusal: errors.KafkaError) -> str:
    return str(refusal.args[0] or cause_of(refusal)).rstrip(".")


def _cannot(plan: TopicPlan, refusal: errors.KafkaError) -> CannotCreateError:
    return CannotCreateError(
        f"cannot create the topic {plan.name}: {_words(refusal)}. "
        "Create it by hand, as docs/delivery.md describes"
    )
