"""Operation control, after the Mini-tram paper: trips, stations, routing and empty vehicles."""
