"""The virtual clock, and the ways in which a program that never ends is stopped."""

import asyncio
import datetime
import signal
import sys
import threading
import time
from time import sleep

import pytest

from lcdtrace.board import Board, OutOfTime, threads, waits


@pytest.mark.parametrize(("seconds", "expected_ns"), [(1e-7, 60_100), (0.002, 2_060_000)])
def test_a_sleep_lasts_as_on_linux(seconds, expected_ns):
    with Board() as board:
        time.sleep(seconds)
    assert board.now_ns == expected_ns


def test_a_microcontrollers_delay_is_exact():
    with Board(oversleep_ns=0) as board:
        import pyb
        import utime

        utime.sleep_us(1)
        pyb.udelay(2)
        time.sleep(4e-6)
    assert board.now_ns == 7_000


def test_a_sleep_that_was_imported_earlier_is_virtual_and_then_real_again():
    real = sleep
    with Board(oversleep_ns=0) as board:
        sleep(50)
    assert board.now_ns == 50 * 10**9
    assert sleep is real is time.sleep
    assert not hasattr(time, "sleep_ms")


def test_the_calendar_follows_the_clock():
    earlier = datetime.datetime.now(datetime.timezone.utc)
    with Board(start_time=86_400, limit_seconds=4000):
        time.sleep(3661)
        assert time.strftime("%F %T") == "1970-01-02 01:01:01"
        assert time.ctime() == time.asctime() == "Fri Jan  2 01:01:01 1970"
        assert time.localtime().tm_hour == time.gmtime().tm_min == 1
        assert time.mktime(time.localtime()) == int(time.time()) == 90_061
        assert int(time.monotonic()) == 3661
        assert f"{datetime.datetime.now(datetime.timezone.utc):%F %T}" == "1970-01-02 01:01:01"
        assert str(datetime.date.today()) == "1970-01-02"
        assert isinstance(earlier, datetime.datetime)
    assert datetime.datetime is type(earlier)


def test_micropythons_date_has_eight_fields():
    with Board():
        import machine

        machine.RTC().datetime((2024, 2, 29, 3, 23, 59, 58, 0))
        time.sleep(3)
        assert time.localtime() == (2024, 3, 1, 0, 0, 1, 4, 61)


def test_asyncio_tasks_take_turns_in_virtual_time():
    woken = []

    async def wake_after(seconds):
        await asyncio.sleep(seconds)
        woken.append(round(time.monotonic()))

    async def main():
        await asyncio.gather(wake_after(50), wake_after(20))

    with Board():
        asyncio.run(main())
    assert woken == [20, 50]


def test_a_timer_fires_while_the_program_waits():
    fired = []

    def program():
        from machine import Timer

        Timer(period=400, callback=lambda _: fired.append(time.ticks_ms()))
        signal.pause()

    Board().run(program, seconds=1)
    assert fired == [400, 800]


def sleeps():
    while True:
        time.sleep(0.7)


def watches_the_clock():
    while time.time() < 1e9:
        pass


def watches_a_button():
    from RPi import GPIO

    while not GPIO.input(4):
        pass


def catches_everything():
    while True:
        try:
            try:
                sleeps()
            except:  # noqa: E722, S110
                pass
        except:  # noqa: E722, S110
            pass


def pauses():
    signal.pause()


def waits_for_an_event():
    threading.Event().wait()


def runs_tasks():
    async def blink():
        while True:
            await asyncio.sleep(0.3)

    async def main():
        await asyncio.gather(blink(), blink())

    asyncio.run(main())


def does_nothing():
    while True:
        pass


@pytest.mark.parametrize(
    "program",
    [
        *(sleeps, watches_the_clock, watches_a_button, catches_everything),
        *(pauses, waits_for_an_event, runs_tasks, does_nothing),
    ],
)
def test_an_endless_program_stops_at_the_limit(program, monkeypatch):
    if program is does_nothing:
        monkeypatch.setattr(waits, "STALL_SECONDS", 0.2)
    tracer = sys.gettrace()
    with pytest.raises(OutOfTime, match="after 30 s"), Board(limit_seconds=30) as board:
        program()
    assert board.now_ns == 30 * 10**9

    board.run(program, seconds=100)
    assert board.now_ns == 130 * 10**9
    assert sys.gettrace() is tracer


def test_threads_take_turns_in_virtual_time_and_end_with_the_board(monkeypatch):
    # No thread here ever blocks, so a busy computer must not make one look blocked.
    monkeypatch.setattr(threads, "PATIENCE_SECONDS", 60)
    woken = []

    def wake_every(seconds):
        while True:
            time.sleep(seconds)
            woken.append((seconds, round(time.monotonic())))

    with Board():
        started = [threading.Thread(target=wake_every, args=[seconds]) for seconds in (7, 10)]
        for thread in started:
            thread.start()
        time.sleep(25)
    for thread in started:
        thread.join()
    assert woken == [(7, 7), (10, 10), (7, 14), (10, 20), (7, 21)]


def test_joining_an_endless_thread_ends_at_the_limit():
    def program():
        thread = threading.Thread(target=sleeps)
        thread.start()
        thread.join()

    board = Board()
    board.run(program, seconds=1)
    assert board.now_ns == 10**9
