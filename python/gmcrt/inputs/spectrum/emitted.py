from gmcrt.inputs.emission import Spans as Spans  # MOVED
