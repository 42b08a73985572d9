//! Names that a release has had. They stay for the programs that use them; ours use none.

use roomwalk_engine::live_pose::Poses;

use crate::Instance;
use crate::panic_guard::PanicGuard;
use crate::parameters::Parameters;

#[doc(hidden)]
impl Instance {
    pub fn stage(&self) -> Poses {
        self.poses()
    }
}

#[doc(hidden)]
impl Parameters {
    pub fn stage(&self) -> Poses {
        self.poses()
    }
}

#[doc(hidden)]
impl PanicGuard {
    pub fn mend(&self) {
        self.reset();
    }
}
