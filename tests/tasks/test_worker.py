"""What passes between a flow and its workers."""

import logging
from datetime import date

from tasks import worker
from tasks.config.settings import load_settings
from tasks.day_step import DayStep
from tasks.step_work import StepWork
from tests.support.project import CURVE_FILE
from tests.support.storage import row, staged
from warehouse.schema.market import U_YIELD

DAYS = date(2012, 1, 2), date(2012, 1, 3)


def doubled(day):
    logging.getLogger("floorline").warning("Said on %s", day.date)
    return {U_YIELD: [row(2 * day.rows(U_YIELD)[0]["u_yield_estimate"] / (day.date != DAYS[1]))]}


def test_a_worker_gets_only_its_tables_and_no_secret_and_returns_figures_failures_and_messages(
    project, monkeypatch
):
    quotes = '[volatility]\nurl = "http://me:hush@127.0.0.1:9/q?key=hush"\ntype = "black"\nunit = "percent"\n'
    project.configure(f'{CURVE_FILE}{quotes}[schedule]\nwebhook_url = "http://127.0.0.1:9/hush"\n')
    step = DayStep(name="double", reads=(U_YIELD,), writes=(U_YIELD,), compute=doubled)
    monkeypatch.setitem(worker._STEPS, step.name, step)
    monkeypatch.setattr(worker, "_tune_memory", lambda: None)
    work = StepWork(
        load_settings(project.folder / "floorline.toml"), staged("run", DAYS, 3.0), DAYS, 1, False
    )
    jobs, logged = [], []

    def workers(job):
        jobs.append(job)
        reply = worker.work_on(job)
        monkeypatch.setattr(logging.getLogger("floorline"), "log", lambda *record: logged.append(record[-1]))
        return reply

    result = worker.on_a_worker(workers, step, work)
    assert b"hush" not in jobs[0] and b"risk_indicators" not in jobs[0]
    assert work.stage.only(()).with_files(result.files).read(U_YIELD) == {DAYS[0]: [row(6.0)]}
    assert (result.dates, [each.valuation_date for each in result.failures]) == (DAYS[:1], [DAYS[1]])
    assert logged == [f"Said on {day}" for day in DAYS]
