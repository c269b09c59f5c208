# Reports that arrived together.
HarvestReport[] reports
