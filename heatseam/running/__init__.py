"""Running a case: its plan, the claim on its folder, the participants and their launcher."""
