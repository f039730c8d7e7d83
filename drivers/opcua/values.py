"""An OPC UA value and its status, as a Reading."""

from asyncua import ua

from drivers.reading import Reading

_WRONG_TAG = (
    "BadNodeIdUnknown",
    "BadNodeIdInvalid",
    "BadAttributeIdInvalid",
    "BadNotReadable",
    "BadUserAccessDenied",
)


def content_of(value: ua.DataValue) -> object:
    return None if value.Value is None else value.Value.Value


def reading_of(value: ua.DataValue) -> Reading:
    """Only Good counts, and not a value that is forced by hand.

    A limit bit does not change the meaning: a stopped line is at its low limit.
    """
    code: int = value.StatusCode.value if value.StatusCode is not None else 0
    status = ua.StatusCode(code & 0xFFFF_0000).name if code >> 16 else ""
    if code >> 30:
        return Reading(None, "refused" if status in _WRONG_TAG else "flagged", status)
    if code & 0xFFFF_0000 == ua.StatusCodes.GoodLocalOverride:
        return Reading(None, "flagged", f"{status}: the value is forced by hand")
    content = content_of(value)
    if content is None:
        return Reading(None, "flagged", "the node has no value")
    if not isinstance(content, int | float):
        kind = "an array" if isinstance(content, list) else f"a {value.Value.VariantType.name}"
        return Reading(None, "refused", f"the node holds {kind}, not a number")
    return Reading(float(content), detail=status)
