"""Closing and publishing at the same time."""

from tests.support.storage import DAYS, plain, staged, store, values
from warehouse import closing
from warehouse.storage.integrity import verify
from warehouse.storage.publishing import publish
from warehouse.storage.staging import staging_area


def test_a_date_that_is_closed_while_a_run_prices_it_is_not_published(any_warehouse):
    store(any_warehouse, DAYS[1:], 1.0)
    with staging_area(any_warehouse) as run_id:
        stage = staged(run_id, DAYS[1:], 2.0)
        closing.close(any_warehouse, DAYS[1:2], user_name="finance")
        assert publish(any_warehouse, stage, DAYS[1:]) == DAYS[2:]
    assert values(any_warehouse) == [(DAYS[1], 1.0), (DAYS[2], 2.0)]


def test_a_closing_starts_again_if_a_run_publishes_meanwhile(any_warehouse, monkeypatch):
    store(any_warehouse, DAYS[:1], 1.0)
    commit_staged, rivals = closing.commit_staged, [2.0]

    def after_a_rival(*arguments):
        while rivals:
            store(any_warehouse, DAYS[:1], rivals.pop())
        return commit_staged(*arguments)

    monkeypatch.setattr(closing, "commit_staged", after_a_rival)
    closing.close(any_warehouse, DAYS[:1], user_name="finance")
    assert values(any_warehouse, "closed.u_yield") == [(DAYS[0], 2.0)]
    assert plain(any_warehouse, "SELECT market_risk_class_to_show FROM closed.risk_classes_to_show") == [(3,)]
    assert verify(any_warehouse).damage == []
