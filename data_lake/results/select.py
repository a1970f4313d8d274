"""The choice of strategy."""

from data_lake.results.declaration import Document, Table, flag, number, text, whole

GAME = Table(
    "game",
    __name__,
    "The shortlist under the four criteria",
    strategy=text("The strategy's name"),
    wald=number("Its least payoff"),
    bayes=number("Its weighted mean"),
    savage=number("Its greatest regret"),
    hurwicz=number("Between its least and its most"),
    votes=whole("Criteria that it wins"),
    chosen=flag("It wins the game"),
    wins=text("Those criteria"),
)
CHOICE = Document(
    "choice",
    __name__,
    "The strategy chosen",
    strategy=text("Its name"),
    kind=text("Its kind"),
    reason=text("Why"),
)
