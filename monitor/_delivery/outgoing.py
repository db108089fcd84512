"""The former home of `deliver` and `addressed`, until their callers have moved."""

from email import message_from_bytes
from email.message import Message
from email.policy import SMTP

from monitor._config.mail import Mail
from monitor._delivery.addressing import with_addresses
from monitor._pipeline.messages import deliver

__all__ = ["addressed", "deliver"]


def addressed(content: bytes, mail: Mail | None) -> Message:
    policy = SMTP.clone(refold_source="none")
    return message_from_bytes(with_addresses(content, mail), policy=policy)
