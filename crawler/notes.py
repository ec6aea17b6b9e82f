"""Why a page may show more than was found. Summaries count pages by these words, which are stored with them."""

LOGIN_LOST = "the login was lost or refused"
SIGN_IN_FORM = f"{LOGIN_LOST}: it shows a sign-in form"
RENDERING_OFF = "built by JavaScript, which inkdex does not run"
NOT_WORTH_IT = "its scripts were not run, as those of other pages added nothing"
RENDERING_FAILED = "rendering failed"
RENDERING_CUT = "rendering was cut short"
