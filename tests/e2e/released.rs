//! Projects that were saved with earlier releases. Their files never change.

use crate::support::Project;

#[test]
fn a_project_of_the_first_release_passes_its_tests_unchanged() {
    let project = Project::with(&[]);
    project.copy("tests/released/0.1.0", ".");
    project
        .run("check scenes")
        .expect(0, "5 files checked: 0 errors, 0 warnings");
    project.run("test").expect(0, "21 passed, 0 failed");
}
