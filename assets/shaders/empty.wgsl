// This hook changes nothing yet. The reference beside the editor lists the others.
fn surface(given: Surface) -> Surface {
    var s = given;
    return s;
}
