from .advice.reports import report as report
from .advice.reports import table as table
from .checking.analysis import check as check
from .library.catalogue import load as load
from .library.catalogue import stocks as stocks
from .library.templates import write_template as write_template
from .screening.analysis import screen as screen
