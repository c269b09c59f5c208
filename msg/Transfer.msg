# Energy passed by contact.
float64 at_s    # after the plan's start
string giver    # a charger, or "depot"
string taker    # a charger or a sensor
float64 sent_j
string via      # "pack" for an exchange of battery packs, else empty
