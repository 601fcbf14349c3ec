"""The paper's encoding: a labelled forest and two arborescences, for contexts that are BDH."""
