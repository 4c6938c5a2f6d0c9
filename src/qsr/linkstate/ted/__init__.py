"""Traffic-engineering databases: FRR's, BGP-LS, the Junos TED and pola's."""
