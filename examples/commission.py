"""STP, less 25% of each fare. Run this file to find its flaw."""

import ridegym


class Commission(ridegym.Mechanism):
    """Riders pay STP's prices, and the platform keeps a cut of every fare."""

    def __init__(self, percent=25):
        self.stp = ridegym.SpatioTemporalPricing()
        self.percent = percent

    def dispatch(self, state):
        dispatch = self.stp.dispatch(state)
        cut = dispatch.payment * self.percent // 100  # Money is in whole ticks.
        return dispatch._replace(payment=dispatch.payment - cut)


if __name__ == "__main__":
    report = ridegym.check("super-bowl", Commission())
    finding = report.properties["incentive-compatible"]
    print("holds:", finding.holds)
    print("after:", *finding.history)
    print("then:", finding.witness)
