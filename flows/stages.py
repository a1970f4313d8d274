"""The stages that work on an opened run, in order, up to but not including publishing."""

from tasks.stages.annex import annex
from tasks.stages.backtest import backtest
from tasks.stages.calibrate import calibrate
from tasks.stages.capacity import capacity
from tasks.stages.follow_up import follow_up
from tasks.stages.freight import freight
from tasks.stages.orders import place_orders
from tasks.stages.prepare import prepare
from tasks.stages.propose import propose
from tasks.stages.select import select
from tasks.stages.simulate import simulate

ANNEX_STAGES = (
    prepare,
    calibrate,
    propose,
    simulate,
    select,
    backtest,
    annex,
    freight,
    capacity,
    follow_up,
)
ORDER_STAGES = (prepare, place_orders)
