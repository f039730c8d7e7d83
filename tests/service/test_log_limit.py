import logging

from advisor.service.log_limit import RepeatLimit


def passed(limit, at_s, line=1):
    fields = {"msg": "lost %s", "args": ("it",), "created": at_s, "lineno": line}
    record = logging.makeLogRecord(fields)
    return record.getMessage() if limit.filter(record) else None


def test_a_flood_hides_no_other_line_and_is_counted():
    limit = RepeatLimit()
    assert sum(bool(passed(limit, 0.01 * n)) for n in range(1000)) == 10
    assert passed(limit, 11, line=2) == "lost it"
    assert passed(limit, 61) == "lost it (990 lines like this were left out)"
