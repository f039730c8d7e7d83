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

_LIMIT_BITS = 0x0300
_LIMITS = {0x0100: "at its low limit", 0x0200: "at its high limit", 0x0300: "held constant"}


def content_of(value: ua.DataValue) -> object:
    return None if value.Value is None else value.Value.Value


def reading_of(value: ua.DataValue) -> Reading:
    """Only Good counts, and not a value that is forced by hand or that of a saturated meter."""
    code: int = value.StatusCode.value if value.StatusCode is not None else 0
    status = ua.StatusCode(code & 0xFFFF_0000).name if code >> 16 else ""
    if code >> 30:
        return Reading(None, "refused" if status in _WRONG_TAG else "flagged", status)
    if code & 0xFFFF_0000 == ua.StatusCodes.GoodLocalOverride:
        return Reading(None, "flagged", f"{status}: the value is forced by hand")
    if limit := _LIMITS.get(code & _LIMIT_BITS):
        return Reading(None, "flagged", f"the server marks the value as {limit}")
    content = content_of(value)
    if content is None:
        return Reading(None, "flagged", "the node has no value")
    if not isinstance(content, int | float):
        kind = "an array" if isinstance(content, list) else f"a {value.Value.VariantType.name}"
        return Reading(None, "refused", f"the node holds {kind}, not a number")
    return Reading(float(content), detail=status)
