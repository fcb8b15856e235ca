namespace Gaitcast.Core
{
    /// <summary>The 22 joints, as in the backend's body/skeleton.py. Side 0 is the left.</summary>
    public static class Body
    {
        public const int JointCount = 22;
        public const int Hips = 0;
        public const int Spine = 1;
        public const int Head = 5;

        // Shares of stature.
        internal const double UnitLeg = 0.2315 + 0.2522;
        internal const double UnitAnkleHeight = 0.046;
        internal const double UnitHeelZ = -0.025;
        internal const double UnitBallZ = 0.0666;
        internal const double UnitToeLength = 0.035;

        static readonly int[] Parents = { -1, 0, 1, 2, 3, 4, 3, 6, 7, 8, 3, 10, 11, 12, 0, 14, 15, 16, 0, 18, 19, 20 };

        static readonly string[] Names =
        {
            "hips", "spine", "chest", "upperChest", "neck", "head",
            "leftShoulder", "leftUpperArm", "leftLowerArm", "leftHand",
            "rightShoulder", "rightUpperArm", "rightLowerArm", "rightHand",
            "leftUpperLeg", "leftLowerLeg", "leftFoot", "leftToes",
            "rightUpperLeg", "rightLowerLeg", "rightFoot", "rightToes",
        };

        public static int Parent(int joint) => Parents[joint];
        public static string Name(int joint) => Names[joint];

        public static int UpperArm(int side) => 7 + 4 * side;
        public static int Forearm(int side) => 8 + 4 * side;
        public static int Hand(int side) => 9 + 4 * side;
        public static int Thigh(int side) => 14 + 4 * side;
        public static int Shin(int side) => 15 + 4 * side;
        public static int Foot(int side) => 16 + 4 * side;
        public static int Toes(int side) => 17 + 4 * side;

        public static bool IsLowerBody(int joint) => joint == Hips || joint >= Thigh(0);

        public static bool IsRequired(int joint) =>
            joint == Hips || joint == Head || (joint > Head && joint != UpperArm(0) - 1 && joint != UpperArm(1) - 1
                && joint != Toes(0) && joint != Toes(1));
    }
}
