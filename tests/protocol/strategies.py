"""Messages for property tests."""

from hypothesis import strategies as st

from onboard import messages
from protocol import MESSAGES
from protocol.codec import FIELDS

FROM_VEHICLE = [message for message in MESSAGES.values() if message.FROM_VEHICLE]
TO_VEHICLE = [MESSAGES[kind] for kind in messages.INCOMING]


def any_of(kinds, **fixed):
    """Any message of these kinds, in the current version."""

    def of(kind):
        items = [item for item in FIELDS[kind.KIND] if item.name != "version"]
        values = {item.name: st.integers(item.wire.least, item.wire.most) for item in items}
        return st.builds(kind, **values | {name: st.just(value) for name, value in fixed.items()})

    return st.one_of([of(kind) for kind in kinds])


def on_board(message):
    """The board's twin of a message."""
    twin = getattr(messages, type(message).__name__)()
    for item in FIELDS[message.KIND]:
        setattr(twin, item.name, getattr(message, item.name))
    return twin
