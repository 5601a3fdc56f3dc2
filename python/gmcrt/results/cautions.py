from gmcrt.results.result import cautions as cautions  # MOVED
from gmcrt.results.result import doubtful_errors as doubtful_errors  # MOVED
