//! The loader, the instance and the validation layer.
#![allow(unsafe_code, reason = "it loads Vulkan and takes its callbacks")]

use crate::Error;
use ash::{ext, khr, vk};
use std::{
    ffi::{CStr, c_char, c_void},
    sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError},
};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

/// It is never unloaded, since drivers leave threads and thread-local destructors behind.
static LOADER: LazyLock<Result<ash::Entry, ash::LoadingError>> =
    // SAFETY: the system's loader is trusted to be one.
    LazyLock::new(|| unsafe { ash::Entry::load() });

/// Held to create or destroy an instance or a device. The validation layer lists them in a global
/// map that has no lock of its own.
pub(super) fn lifecycle() -> MutexGuard<'static, ()> {
    static LOCK: Mutex<()> = Mutex::new(());
    LOCK.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What validation has reported.
#[derive(Debug, Default)]
pub(super) struct Messages(Mutex<Vec<String>>);

impl Messages {
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.lock())
    }

    fn lock(&self) -> MutexGuard<'_, Vec<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct Instance {
    pub raw: ash::Instance,
    pub messages: Arc<Messages>,
    messenger: Option<(ext::debug_utils::Instance, vk::DebugUtilsMessengerEXT)>,
}

impl Instance {
    pub fn new(validate: bool) -> Result<Self, Error> {
        let entry = (LOADER.as_ref())
            .map_err(|error| Error::NoDevice(format!("there is no Vulkan loader: {error}")))?;
        let application = vk::ApplicationInfo::default()
            .engine_name(c"texloom-render")
            .api_version(vk::API_VERSION_1_2);
        let layers = [VALIDATION_LAYER.as_ptr()];
        let mut extensions = Vec::new();
        let mut features = vk::ValidationFeaturesEXT::default()
            .enabled_validation_features(&[
                vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION,
            ])
            // The cache is a file that every process on the machine would share.
            .disabled_validation_features(&[
                vk::ValidationFeatureDisableEXT::SHADER_VALIDATION_CACHE,
            ]);
        let mut info = vk::InstanceCreateInfo::default().application_info(&application);
        if validate {
            extensions.extend([ext::debug_utils::NAME, ext::validation_features::NAME]);
            info = info.enabled_layer_names(&layers).push_next(&mut features);
        }
        // Without this the loader hides drivers that implement only part of Vulkan, as MoltenVK does.
        // SAFETY: it takes no handle.
        let offered = unsafe { entry.enumerate_instance_extension_properties(None) };
        if lists(
            &offered.map_err(refusal)?,
            khr::portability_enumeration::NAME,
        ) {
            extensions.push(khr::portability_enumeration::NAME);
            info.flags |= vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }
        let extensions = Vec::from_iter(extensions.into_iter().map(CStr::as_ptr));
        let info = info.enabled_extension_names(&extensions);
        let raw = {
            let _lock = lifecycle();
            // SAFETY: the loader checks the names.
            unsafe { entry.create_instance(&info, None) }.map_err(refusal)?
        };
        let mut instance = Self {
            raw,
            messages: Arc::default(),
            messenger: None,
        };
        if validate {
            instance.listen(entry)?;
        }
        Ok(instance)
    }

    /// The extensions that the specification makes a device enable if it has them.
    pub fn mandatory_extensions(
        &self,
        physical: vk::PhysicalDevice,
    ) -> Result<Vec<*const c_char>, Error> {
        // SAFETY: the device is this instance's.
        let offered = unsafe { self.raw.enumerate_device_extension_properties(physical) };
        let name = khr::portability_subset::NAME;
        Ok(Vec::from_iter(
            lists(&offered.map_err(refusal)?, name).then_some(name.as_ptr()),
        ))
    }

    fn listen(&mut self, entry: &ash::Entry) -> Result<(), Error> {
        use vk::DebugUtilsMessageSeverityFlagsEXT as Severity;
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::ERROR | Severity::WARNING)
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(report))
            .user_data(Arc::as_ptr(&self.messages).cast_mut().cast());
        let utils = ext::debug_utils::Instance::new(entry, &self.raw);
        // SAFETY: the extension is enabled, and the messages outlive the messenger.
        let messenger = unsafe { utils.create_debug_utils_messenger(&info, None) };
        self.messenger = Some((utils, messenger.map_err(refusal)?));
        Ok(())
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        let _lock = lifecycle();
        // SAFETY: its device is gone.
        unsafe {
            if let Some((utils, messenger)) = &self.messenger {
                utils.destroy_debug_utils_messenger(*messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}

fn lists(extensions: &[vk::ExtensionProperties], name: &CStr) -> bool {
    (extensions.iter()).any(|extension| extension.extension_name_as_c_str() == Ok(name))
}

/// Why an instance or a device could not be made.
pub(super) fn refusal(code: vk::Result) -> Error {
    Error::NoDevice(match code {
        vk::Result::ERROR_LAYER_NOT_PRESENT => {
            "the Vulkan validation layer is not installed".into()
        }
        vk::Result::ERROR_INCOMPATIBLE_DRIVER => "no Vulkan driver is installed".into(),
        code => format!("Vulkan did not start: {code:?}"),
    })
}

unsafe extern "system" fn report(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    messages: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer's data lasts for the call, and `listen` supplied the other pointer.
    let (text, messages) = unsafe { ((*data).message_as_c_str(), &*messages.cast::<Messages>()) };
    let text = text.unwrap_or_default().to_string_lossy().into_owned();
    messages.lock().push(text);
    vk::FALSE
}
