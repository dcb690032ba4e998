from .grouping import grouped_visits as grouped_visits
from .inspection import periodic_inspection as periodic_inspection
from .overhaul import overhaul_interval as overhaul_interval
from .replacement import age_replacement as age_replacement
from .three_states import three_state_inspection as three_state_inspection
from .threshold import wear_threshold as wear_threshold
