from gmcrt.problem.inputs import family_of as family_of  # MOVED
from gmcrt.problem.inputs import family_of_both as family_of_both  # MOVED
